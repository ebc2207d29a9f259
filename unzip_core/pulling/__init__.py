"""A moving trap. `predict` goes from a sequence to the force; `prepare` and `fit` go back.

Every constant that an analysis decides by is in `thresholds`.

A *base* counts from 1. An *index* counts from 0, and so does the fork's *position*, which is the
number of open bonds: a fork that is held at base 345 has the position 344.
"""
