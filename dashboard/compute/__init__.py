"""Work in the background. Start with `jobs`, then `computations` for what the views ask for.

`setup` is the frozen input of a job, `cache` keeps results, and `budget` limits the work.
"""
