"""From a model to data, at constant force. Start with `walk`, the plain random walk.

`dwell_sampler` and `jump_sampler` draw its statistics without walking; `traces` samples it.
"""
