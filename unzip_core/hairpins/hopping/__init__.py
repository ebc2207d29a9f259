"""A hairpin's hopping between its states. Start with `measuring`."""
