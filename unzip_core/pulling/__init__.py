"""Unzipping with a moving trap."""
