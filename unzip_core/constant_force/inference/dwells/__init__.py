"""Ideal bandwidth. Start with `chain`, the plain recursion; `lanes` is the same, tuned for studies.

`evidence` offers them to the entry points, through `stack`. `deconvolution` undoes noise in times.
"""
