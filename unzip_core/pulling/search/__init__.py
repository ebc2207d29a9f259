"""Places a pass in a `genome`, in the terms of sequence search.

A quick scan gives `seeds`, which are extended into `hits`. A shuffled *decoy* gives their E-values.
"""
