"""Traces with noise. Start with `evidence`, then `joint`, the decoder.

`likelihood` runs the `hmm` over `pieces` of a trace. `noise_floor` estimates the noise.
"""
