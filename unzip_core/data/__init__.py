"""What an experiment gives. Start with `trace`, the samples at constant force.

`jumps` counts a trace's moves, `dwells` is all that ideal bandwidth shows, and `pull` is a
recording with a moving trap.
"""
