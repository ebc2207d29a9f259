"""The views, one file each."""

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
from dashboard.views.view import View

VIEWS: dict[str, type[View]] = {
    view._key: view
    for view in (
        ErrorView,
        LandscapeView,
        ReadView,
        TrendView,
        CorrelationView,
        DecayView,
        TwoWayView,
        BandwidthView,
        NoiseView,
        TheoryView,
        RecordingView,
        DecodedView,
        CalibrationView,
        IdentityView,
        PlannerView,
    )
}
