"""What can be said without drawing a random number. All of it is for ideal bandwidth."""

from unzip_core.theory.decay import (
    Rival,
    decay_constants,
    locked_blocks,
    rival,
)
from unzip_core.theory.estimate import error_estimate, required_repeats
from unzip_core.theory.openings import (
    instrument_time,
    log_instrument_time,
    log_mean_openings,
    mean_openings,
)

__all__ = [
    "Rival",
    "decay_constants",
    "error_estimate",
    "instrument_time",
    "locked_blocks",
    "log_instrument_time",
    "log_mean_openings",
    "mean_openings",
    "required_repeats",
    "rival",
]
