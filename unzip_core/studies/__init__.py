"""Experiments, repeated. Start with `error_study`; `experiment` is one of its samples.

`tally` and `result` keep the statistics. `sweep`, `mismatch` and `planner` run many studies;
`plan_search` and `outlook` find the R of each setting for the planner.
`forecasts` foretells a study, and `pulls` does both for a moving trap.
"""
