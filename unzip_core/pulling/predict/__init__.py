"""From a sequence to the force. Start with `tether` and `equilibrium`.

`curve` is the pull in equilibrium. `walk` takes every step of the fork, and `ramp` counts them.
"""
