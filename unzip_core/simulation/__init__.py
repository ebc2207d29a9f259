"""From a model to data."""
