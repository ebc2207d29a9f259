"""A moving trap. `predict` goes from a sequence to the force; `prepare` and `fit` go back.

Every constant that an analysis decides by is in `thresholds`.
"""
