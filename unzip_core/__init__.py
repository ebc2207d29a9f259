"""Simulate DNA unzipping at constant force, and read the sequence back.

The names exported here and by `unzip_core.theory` are the public interface. Units are pN, nm,
seconds and k_BT. Arrays and indices count from 0; messages count bases from 1.
"""

from unzip_core import theory
from unzip_core.inference.alternatives import relative_probabilities
from unzip_core.inference.decode import decode, log_likelihood
from unzip_core.inference.decoding import Decoding
from unzip_core.model.conditions import Model
from unzip_core.model.dwells import Dwells
from unzip_core.model.elasticity import Elasticity
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.fluctuations import fluctuation_matrix, to_extension, to_position
from unzip_core.model.jumps import Jumps
from unzip_core.model.landscape import critical_force, landscape
from unzip_core.model.sequence import (
    BASES,
    lambda_phage,
    random_sequence,
    reverse_complement,
    weak_strong,
)
from unzip_core.model.trace import Trace
from unzip_core.progress import Progress
from unzip_core.simulation.dwell_sampler import sample_dwells
from unzip_core.simulation.jump_sampler import sample_jumps
from unzip_core.simulation.traces import simulate
from unzip_core.simulation.walk import ForkPath, fork_path, walk
from unzip_core.studies.decay_fit import DecayFit, fit_decay
from unzip_core.studies.error_study import error_study
from unzip_core.studies.result import ErrorStudy
from unzip_core.studies.sweep import error_sweep

__all__ = [
    "BASES",
    "PAPER_ENERGIES",
    "DecayFit",
    "Decoding",
    "Dwells",
    "Elasticity",
    "EnergyTable",
    "ErrorStudy",
    "ForkPath",
    "Jumps",
    "Model",
    "Progress",
    "Trace",
    "critical_force",
    "decode",
    "error_study",
    "error_sweep",
    "fit_decay",
    "fluctuation_matrix",
    "fork_path",
    "lambda_phage",
    "landscape",
    "log_likelihood",
    "random_sequence",
    "relative_probabilities",
    "reverse_complement",
    "sample_dwells",
    "sample_jumps",
    "simulate",
    "theory",
    "to_extension",
    "to_position",
    "walk",
    "weak_strong",
]
