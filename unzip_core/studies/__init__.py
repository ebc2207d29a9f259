"""Experiments, repeated. Start with `error_study`; `experiment` is one of its samples.

`tally` and `result` keep the statistics. `sweep`, `mismatch` and `planner` run many studies.
`forecasts` foretells a study, and `pulls` does both for a moving trap.
"""
