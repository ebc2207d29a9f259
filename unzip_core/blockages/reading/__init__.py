"""Reads unknown bases from the blockages of short oligos, a run for each oligo.

Start with `decode`. It gathers each run's events in `clusters`, lays the runs on the `construct`
(`registration`), and hands them to `fit`, which goes back and forth between the bases (`gains`,
`chain`) and the instrument (`geometry`, `rates`).
"""
