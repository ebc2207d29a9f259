"""Pure functions from results to HoloViews plots. Each also works alone in a notebook."""

from dashboard.plots.correlations import correlation_by_distance, correlation_map, correlation_row
from dashboard.plots.decay import decay_curves, decay_map, two_way_decay
from dashboard.plots.errors import entropy_by_base, error_by_base, error_trend, two_way_errors
from dashboard.plots.landscape import fork_path, free_energy, mean_openings
from dashboard.plots.read import read_close_up, read_confidence
from dashboard.plots.region import Region

__all__ = [
    "Region",
    "correlation_by_distance",
    "correlation_map",
    "correlation_row",
    "decay_curves",
    "decay_map",
    "entropy_by_base",
    "error_by_base",
    "error_trend",
    "fork_path",
    "free_energy",
    "mean_openings",
    "read_close_up",
    "read_confidence",
    "two_way_decay",
    "two_way_errors",
]
