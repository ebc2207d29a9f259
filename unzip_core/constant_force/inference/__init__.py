"""From data at constant force to a sequence. Start with `entry_points`, then `evidence`.

Each kind of data has a folder with its likelihood and its decoders, and `kinds` picks one.
`result`, `model_check`, `calibration` and `identification` serve them all.
"""
