"""The dna-unzip dashboard, for notebooks and for `panel serve`.

The names exported here and by `dashboard.plots` are the public interface.
"""

from dashboard import plots
from dashboard.controls import Controls
from dashboard.explorer import Explorer
from dashboard.presets import PRESETS
from dashboard.settings import Settings
from dashboard.views.bandwidth import BandwidthView
from dashboard.views.calibration import CalibrationView
from dashboard.views.correlations import CorrelationView
from dashboard.views.decay import DecayView
from dashboard.views.decoded import DecodedView
from dashboard.views.errors import ErrorView
from dashboard.views.identity import IdentityView
from dashboard.views.landscape import LandscapeView
from dashboard.views.noise import NoiseView
from dashboard.views.planner import PlannerView
from dashboard.views.read import ReadView
from dashboard.views.recording import RecordingView
from dashboard.views.theory import TheoryView
from dashboard.views.trends import TrendView
from dashboard.views.two_way import TwoWayView

__all__ = [
    "PRESETS",
    "BandwidthView",
    "CalibrationView",
    "Controls",
    "CorrelationView",
    "DecayView",
    "DecodedView",
    "ErrorView",
    "Explorer",
    "IdentityView",
    "LandscapeView",
    "NoiseView",
    "PlannerView",
    "ReadView",
    "RecordingView",
    "Settings",
    "TheoryView",
    "TrendView",
    "TwoWayView",
    "plots",
]
