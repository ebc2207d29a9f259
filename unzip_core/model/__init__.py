"""The molecule and its physics. Start with `constant_force`, which has `Model`.

`sequence`, `record`, `energies`, `elasticity`, `conditions` and `tweezers` describe an experiment.
`landscape`, `propagator` (on `band`) and `fluctuations` are what follows from them.
`hairpin` reads its `hairpin_text`, finds its `structure` with `vienna`, and has `hairpin_states`.
"""
