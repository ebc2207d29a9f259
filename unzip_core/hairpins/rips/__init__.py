"""A hairpin's rips in a moving trap. Start with `measuring`."""
