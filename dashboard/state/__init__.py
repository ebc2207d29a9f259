"""What the page is set to. Start with `settings`, the one store that all else reads.

`links`, `presets` and `snippet` write it down; `lab` holds a visitor's own files.
"""
