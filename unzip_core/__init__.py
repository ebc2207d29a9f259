"""Simulate and analyse DNA unzipping, at constant force or with a moving trap.

The names exported here and by `unzip_core.theory` are the public interface. Units are pN, nm,
seconds and k_BT. Arrays and indices count from 0; messages count bases from 1.
"""

from unzip_core import theory
from unzip_core._version import __version__ as __version__
from unzip_core.blockages.identification import IdentifiedBeads, identify_beads
from unzip_core.blockages.measuring import Blockages, FieldOfView, blockages
from unzip_core.blockages.planning import BlockageStudy, blockage_study
from unzip_core.blockages.planning_events import simulate_events
from unzip_core.blockages.reading.decode import decode_blockages
from unzip_core.blockages.reading.result import BlockageRead
from unzip_core.blockages.simulation import simulate_cycles
from unzip_core.constant_force.inference.alternatives import relative_probabilities
from unzip_core.constant_force.inference.calibration import Calibration, calibrate
from unzip_core.constant_force.inference.entry_points import check_fit, decode, log_likelihood
from unzip_core.constant_force.inference.identification import identify
from unzip_core.constant_force.inference.instrument import InstrumentFit
from unzip_core.constant_force.inference.model_check import ModelCheck
from unzip_core.constant_force.inference.noisy.noise_floor import estimate_noise
from unzip_core.constant_force.inference.result import Decoding
from unzip_core.constant_force.simulation.dwell_sampler import sample_dwells
from unzip_core.constant_force.simulation.jump_sampler import sample_jumps
from unzip_core.constant_force.simulation.traces import simulate
from unzip_core.constant_force.simulation.walk import ForkPath, fork_path, walk
from unzip_core.data.cycles import Beads, Cycles
from unzip_core.data.dwells import Dwells
from unzip_core.data.jumps import Jumps
from unzip_core.data.pull import Pull
from unzip_core.data.trace import Trace
from unzip_core.hairpins.design import design_hairpin
from unzip_core.hairpins.folding import Folding, folding
from unzip_core.hairpins.hopping.result import Hopping, HoppingBeads, HoppingSeries
from unzip_core.hairpins.rips.measuring import rips
from unzip_core.hairpins.rips.result import Rips
from unzip_core.io.cycles import holds_cycles, read_cycles, write_cycles
from unzip_core.io.energies import read_energies, read_model
from unzip_core.io.events import read_events
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.hopping import hopping
from unzip_core.io.preview import preview
from unzip_core.io.pulls import read_pull, read_pulls
from unzip_core.io.recording import read_recording
from unzip_core.io.results import read_table
from unzip_core.io.ruptures import read_ruptures
from unzip_core.io.sequences import parse_records, read_hairpin, read_records, read_sequence
from unzip_core.io.traces import read_trace
from unzip_core.io.writers import (
    write_decoding,
    write_model,
    write_places,
    write_pull,
    write_sites,
    write_table,
    write_trace,
)
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, model_in_buffer
from unzip_core.model.elasticity import Elasticity
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.fluctuations import fluctuation_matrix, to_extension, to_position
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.landscape import critical_force, landscape
from unzip_core.model.locus import Locus
from unzip_core.model.record import Record
from unzip_core.model.sequence import (
    BASES,
    lambda_phage,
    random_sequence,
    reverse_complement,
    weak_strong,
)
from unzip_core.model.tweezers import Tweezers
from unzip_core.progress import Progress
from unzip_core.pulling.answers.align import align, align_all
from unzip_core.pulling.answers.alignments import Alignment, Alignments
from unzip_core.pulling.answers.gc import gc_profile
from unzip_core.pulling.answers.identify import identify_pull
from unzip_core.pulling.answers.locate import GenomeSearch, locate, search_genome
from unzip_core.pulling.fit.segments import split_pull
from unzip_core.pulling.likelihood.instrument import Instrument
from unzip_core.pulling.predict.curve import ForceCurve, compare_curves, force_curve
from unzip_core.pulling.predict.walk import simulate_pull
from unzip_core.ruptures.fitting import fit_ruptures
from unzip_core.ruptures.result import Ruptures
from unzip_core.studies.decay_fit import DecayFit, fit_decay
from unzip_core.studies.error_study import error_study, seconds_per_sample
from unzip_core.studies.forecasts.forecast import Forecast, forecast
from unzip_core.studies.mismatch import mismatch_sweep
from unzip_core.studies.planner import Plan, plan
from unzip_core.studies.pulls import pull_forecast, pull_study
from unzip_core.studies.result import ErrorStudy
from unzip_core.studies.sweep import error_sweep

__all__ = [
    "BASES",
    "PAPER_ENERGIES",
    "Alignment",
    "Alignments",
    "Beads",
    "BlockageRead",
    "BlockageStudy",
    "Blockages",
    "Calibration",
    "Channel",
    "Conditions",
    "Cycles",
    "DecayFit",
    "Decoding",
    "Dwells",
    "Elasticity",
    "EnergyTable",
    "ErrorStudy",
    "FieldOfView",
    "Folding",
    "ForceCurve",
    "Forecast",
    "ForkPath",
    "GenomeSearch",
    "Hairpin",
    "Hopping",
    "HoppingBeads",
    "HoppingSeries",
    "IdentifiedBeads",
    "Instrument",
    "InstrumentFit",
    "Jumps",
    "Locus",
    "Model",
    "ModelCheck",
    "Plan",
    "Progress",
    "Pull",
    "Record",
    "Recording",
    "Rips",
    "Ruptures",
    "Trace",
    "Tweezers",
    "align",
    "align_all",
    "blockage_study",
    "blockages",
    "calibrate",
    "check_fit",
    "compare_curves",
    "critical_force",
    "decode",
    "decode_blockages",
    "design_hairpin",
    "error_study",
    "error_sweep",
    "estimate_noise",
    "fit_decay",
    "fit_ruptures",
    "fluctuation_matrix",
    "folding",
    "force_curve",
    "forecast",
    "fork_path",
    "gc_profile",
    "holds_cycles",
    "hopping",
    "identify",
    "identify_beads",
    "identify_pull",
    "lambda_phage",
    "landscape",
    "locate",
    "log_likelihood",
    "mismatch_sweep",
    "model_in_buffer",
    "parse_records",
    "plan",
    "preview",
    "pull_forecast",
    "pull_study",
    "random_sequence",
    "read_cycles",
    "read_energies",
    "read_events",
    "read_hairpin",
    "read_model",
    "read_pull",
    "read_pulls",
    "read_recording",
    "read_records",
    "read_ruptures",
    "read_sequence",
    "read_table",
    "read_trace",
    "relative_probabilities",
    "reverse_complement",
    "rips",
    "sample_dwells",
    "sample_jumps",
    "search_genome",
    "seconds_per_sample",
    "simulate",
    "simulate_cycles",
    "simulate_events",
    "simulate_pull",
    "split_pull",
    "theory",
    "to_extension",
    "to_position",
    "walk",
    "weak_strong",
    "write_cycles",
    "write_decoding",
    "write_model",
    "write_places",
    "write_pull",
    "write_sites",
    "write_table",
    "write_trace",
]
