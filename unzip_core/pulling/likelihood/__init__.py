"""How probable a pass is, before any sequence is known. Start with `section` and `instrument`.

`without_sequence` takes a pass as far as that allows: its calibration, and its `obstacles`.
"""
