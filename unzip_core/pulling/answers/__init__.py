"""What a user asks of pulls: `align`, `locate`, `identify` and `gc`.

`alignments` holds what aligning gives, `sites` what many pulls do, and `strays` sets others aside.
"""
