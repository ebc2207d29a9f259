"""A hairpin's hopping between its states. Start with `measuring`, which `io.hopping` calls.

`levels` is the model, and `fitting` fits it. `states` does that in turn with `baseline` and
`choosing`. `dwells` judges the path, and `series` fits Bell's law.
"""
