"""What can be said without drawing a random number. Errors and Rc are for ideal bandwidth."""

from unzip_core.theory.decay import (
    Rival,
    decay_constants,
    locked_blocks,
    rival,
)
from unzip_core.theory.estimate import error_estimate, required_repeats
from unzip_core.theory.jumps import jump_distribution, propagator
from unzip_core.theory.noise import (
    Odds,
    apparent_decay_constants,
    apparent_error,
    sampled_decay_constants,
)
from unzip_core.theory.openings import (
    instrument_time,
    log_instrument_time,
    log_mean_openings,
    mean_openings,
)

__all__ = [
    "Odds",
    "Rival",
    "apparent_decay_constants",
    "apparent_error",
    "decay_constants",
    "error_estimate",
    "instrument_time",
    "jump_distribution",
    "locked_blocks",
    "log_instrument_time",
    "log_mean_openings",
    "mean_openings",
    "propagator",
    "required_repeats",
    "rival",
    "sampled_decay_constants",
]
