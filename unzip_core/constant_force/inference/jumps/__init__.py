"""Sampled moves without noise. Start with `evidence`.

`search` is the default decoder, on `likelihood`, `sensitivity` and `beam`. `window` and
`window_scores` are the paper's decoder, and `limits` bounds the cost of both.
"""
