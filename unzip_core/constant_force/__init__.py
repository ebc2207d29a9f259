"""Unzipping at constant force: `simulation` goes from a sequence to data, and `inference` back."""
