"""The views of a visitor's constant-force traces. Start with `recording`."""
