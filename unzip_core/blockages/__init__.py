"""Oligos that stop a closing hairpin in magnetic tweezers. Start with `measuring`."""
