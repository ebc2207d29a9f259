"""The dna-unzip dashboard, for notebooks and for `panel serve`.

The names exported here and by `dashboard.plots` are the public interface.
"""

from dashboard import plots
from dashboard.controls import Controls
from dashboard.explorer import Explorer
from dashboard.presets import PRESETS
from dashboard.settings import Settings
from dashboard.views.bandwidth import BandwidthView
from dashboard.views.correlations import CorrelationView
from dashboard.views.decay import DecayView
from dashboard.views.errors import ErrorView
from dashboard.views.landscape import LandscapeView
from dashboard.views.noise import NoiseView
from dashboard.views.read import ReadView
from dashboard.views.theory import TheoryView
from dashboard.views.trends import TrendView
from dashboard.views.two_way import TwoWayView

__all__ = [
    "PRESETS",
    "BandwidthView",
    "Controls",
    "CorrelationView",
    "DecayView",
    "ErrorView",
    "Explorer",
    "LandscapeView",
    "NoiseView",
    "ReadView",
    "Settings",
    "TheoryView",
    "TrendView",
    "TwoWayView",
    "plots",
]
