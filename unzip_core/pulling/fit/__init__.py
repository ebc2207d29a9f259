"""From samples and a sequence to an answer. Start with `likelihood` and `instrument`.

`survey` takes a pass as far as it can without a sequence; `segments` and `composition` stop there.
`search` places it in a `genome`, by way of a `scan`, and `placing` turns the hits into a
`placement`, whose instrument is fitted by `estimation`. On that rest `obstacles`, `alignment`,
`location` and `identification`. `results` holds what an alignment gives, and `sites` what many do.
`contacts` resolves an obstacle to single bases, and `strays` finds the pulls of another molecule.

A *pass* is one way out or back, a *stretch* is where it unzips between obstacles, and a *section*
is a piece of that, short enough for one scale to hold. The search uses the terms of sequence
search: a *seed* from the scan is extended into a *hit*, and a shuffled *decoy* gives its E-value.
"""
