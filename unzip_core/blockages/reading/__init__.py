"""Reads unknown bases from the blockages of short oligos, a run for each oligo.

Start with `decode`. It gathers each run's events in `clusters`, lays the runs on the `construct`
(`registration`), and starts the `search`. A `fit` goes back and forth between the bases (`gains`,
`chain`, `vocabulary`) and the instrument (`geometry`, `rates`).
"""
