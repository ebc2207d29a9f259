"""What can be said without drawing a random number.

Start with `decay`, which has Rc for any sequence, and `openings`. Each other file is one section of
Baldazzi et al., and names it.
"""

from unzip_core.theory.decay import (
    Rival,
    decay_constants,
    locked_blocks,
    rival,
)
from unzip_core.theory.estimate import error_estimate, required_repeats
from unzip_core.theory.jumps import jump_distribution, propagator
from unzip_core.theory.mutations import base_mutations, bond_mutations
from unzip_core.theory.noise import (
    Odds,
    apparent_decay_constants,
    apparent_error,
    sampled_decay_constants,
)
from unzip_core.theory.openings import (
    bases_opened,
    escape_probabilities,
    instrument_time,
    log_instrument_time,
    log_mean_openings,
    mean_openings,
    openings_distribution,
)
from unzip_core.theory.sampling import (
    log_samples_to_measure,
    measured_decay_constant,
    openings_rate,
    sampling_thresholds,
)
from unzip_core.theory.stacking import (
    field_distribution,
    stacked_correlation,
    stacked_decay_constant,
    stacked_error,
)
from unzip_core.theory.two_letter import (
    average_error,
    sojourn_density,
    two_letter_asymptote,
    two_letter_decay_constant,
    two_letter_entropy,
    two_letter_error,
)
from unzip_core.theory.uniform import phase_diagram, single_unzipping_forces, uniform_openings

__all__ = [
    "Odds",
    "Rival",
    "apparent_decay_constants",
    "apparent_error",
    "average_error",
    "base_mutations",
    "bases_opened",
    "bond_mutations",
    "decay_constants",
    "error_estimate",
    "escape_probabilities",
    "field_distribution",
    "instrument_time",
    "jump_distribution",
    "locked_blocks",
    "log_instrument_time",
    "log_mean_openings",
    "log_samples_to_measure",
    "mean_openings",
    "measured_decay_constant",
    "openings_distribution",
    "openings_rate",
    "phase_diagram",
    "propagator",
    "required_repeats",
    "rival",
    "sampled_decay_constants",
    "sampling_thresholds",
    "single_unzipping_forces",
    "sojourn_density",
    "stacked_correlation",
    "stacked_decay_constant",
    "stacked_error",
    "two_letter_asymptote",
    "two_letter_decay_constant",
    "two_letter_entropy",
    "two_letter_error",
    "uniform_openings",
]
