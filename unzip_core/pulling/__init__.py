"""A moving trap. Start with `tether` and `curve` to predict, and with `unzipping` to analyse.

`equilibrium` and `walk` compute a prediction. `passes`, `obstacles` and `segments` take a pull
apart. `search` places a `profile` in a `genome`, by `scan` and `matching`; `location` and
`alignment` (with `aligned_pass` and `registration`) build on it. `composition` needs no sequence.
"""
