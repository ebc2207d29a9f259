"""What only a hairpin has. Start with `folding`, the prediction.

`rips` measures the same from pulls, and `hopping` from a trace at constant force.
"""
