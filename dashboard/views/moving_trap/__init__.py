"""The views of a moving trap. Start with `prediction`; the others build on `pull_view`."""
