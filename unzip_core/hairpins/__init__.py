"""What only a hairpin has. Start with `folding`, the prediction; `design` inverts it.

`rips` measures the same from pulls, and `hopping` from a trace at constant force.
"""
