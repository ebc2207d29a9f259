"""The dna-unzip dashboard, for notebooks and for `panel serve`.

The names exported here and by `dashboard.plots` are the public interface.
"""

from dashboard import plots
from dashboard.controls import Controls
from dashboard.explorer import Explorer
from dashboard.settings import Settings
from dashboard.views.correlations import CorrelationView
from dashboard.views.decay import DecayView
from dashboard.views.errors import ErrorView
from dashboard.views.landscape import LandscapeView
from dashboard.views.read import ReadView
from dashboard.views.trends import TrendView
from dashboard.views.two_way import TwoWayView

__all__ = [
    "Controls",
    "CorrelationView",
    "DecayView",
    "ErrorView",
    "Explorer",
    "LandscapeView",
    "ReadView",
    "Settings",
    "TrendView",
    "TwoWayView",
    "plots",
]
