"""Pure functions from results to HoloViews plots. Each also works alone in a notebook.

Start with `errors`. `style` and `region` are what they share, and `live_plot` keeps one on show.
"""

from dashboard.plots import results as results
from dashboard.plots import ruptures as ruptures
from dashboard.plots.bandwidth import error_against_dt, jump_distributions
from dashboard.plots.blockage_read import (
    blockage_error_by_base,
    blockage_error_by_cycles,
    events_under_bases,
)
from dashboard.plots.blockages import overlaid_cycles
from dashboard.plots.correlations import correlation_by_distance, correlation_map, correlation_row
from dashboard.plots.decay import decay_curves, decay_map, two_way_decay
from dashboard.plots.errors import entropy_by_base, error_by_base, error_trend, two_way_errors
from dashboard.plots.folding import hairpin_landscape, hairpin_lifetimes
from dashboard.plots.hopping import dwell_survival, fitted_hopping, hopping_trace
from dashboard.plots.lab import (
    confidence,
    envelope,
    error_against_mismatch,
    fitted_energies,
    measured_against_model,
    ranking,
)
from dashboard.plots.landscape import barriers, fork_path, free_energy, mean_openings
from dashboard.plots.noise import (
    decoder_errors,
    fluctuations,
    noisy_decay,
    noisy_trace,
    success_without_deconvolution,
)
from dashboard.plots.plan import plan_costs
from dashboard.plots.pulls import (
    aligned_fork,
    aligned_pulls,
    best_place,
    fork_against_distance,
    gc_content,
    genome_scores,
    predicted_pull,
    substitution,
)
from dashboard.plots.read import read_close_up, read_confidence
from dashboard.plots.region import Region
from dashboard.plots.rips import rip_curves, work_distributions
from dashboard.plots.sites import dwell_histogram, force_against_bases, peak_forces
from dashboard.plots.structure import hairpin_structure
from dashboard.plots.theory import phase_diagram, sojourn_times
from dashboard.plots.tradeoffs import error_curves

__all__ = [
    "Region",
    "aligned_fork",
    "aligned_pulls",
    "barriers",
    "best_place",
    "blockage_error_by_base",
    "blockage_error_by_cycles",
    "confidence",
    "correlation_by_distance",
    "correlation_map",
    "correlation_row",
    "decay_curves",
    "decay_map",
    "decoder_errors",
    "dwell_histogram",
    "dwell_survival",
    "entropy_by_base",
    "envelope",
    "error_against_dt",
    "error_against_mismatch",
    "error_by_base",
    "error_curves",
    "error_trend",
    "events_under_bases",
    "fitted_energies",
    "fitted_hopping",
    "fluctuations",
    "force_against_bases",
    "fork_against_distance",
    "fork_path",
    "free_energy",
    "gc_content",
    "genome_scores",
    "hairpin_landscape",
    "hairpin_lifetimes",
    "hairpin_structure",
    "hopping_trace",
    "jump_distributions",
    "mean_openings",
    "measured_against_model",
    "noisy_decay",
    "noisy_trace",
    "overlaid_cycles",
    "peak_forces",
    "phase_diagram",
    "plan_costs",
    "predicted_pull",
    "ranking",
    "read_close_up",
    "read_confidence",
    "rip_curves",
    "sojourn_times",
    "substitution",
    "success_without_deconvolution",
    "two_way_decay",
    "two_way_errors",
    "work_distributions",
]
