"""From data to a sequence."""
