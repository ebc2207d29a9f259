"""A moving trap. `predict` goes from a sequence to the force, and the other folders go back.

`prepare` cuts a recording into passes. `likelihood` scores them, `search` places them in a genome,
`fit` refines one on its place, and `answers` holds what a user calls. Every constant that an
analysis decides by is in `thresholds`.

A *pass* is one way out or back, a *stretch* is where it unzips between obstacles, and a *section*
is a piece of that, short enough for one scale to hold. A *base* counts from 1. An *index* along a
strand counts from 0, and so does the fork's *position*, which is the number of open bonds.
"""
