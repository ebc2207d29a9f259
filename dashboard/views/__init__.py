"""The views, with a folder for each section of the page. Start with `view`, their base.

`live` runs a view's jobs, and `headline` stands above the views. `files_view` adds the list of
files, and `analysis_view` shows any analysis of them: one needs no class of its own.
"""

from dashboard.state.sections import ANALYSIS_OF
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.constant_force.bandwidth import BandwidthView
from dashboard.views.constant_force.correlations import CorrelationView
from dashboard.views.constant_force.decay import DecayView
from dashboard.views.constant_force.errors import ErrorView
from dashboard.views.constant_force.landscape import LandscapeView
from dashboard.views.constant_force.noise import NoiseView
from dashboard.views.constant_force.overview import OverviewView
from dashboard.views.constant_force.read import ReadView
from dashboard.views.constant_force.theory import TheoryView
from dashboard.views.constant_force.trends import TrendView
from dashboard.views.constant_force.two_way import TwoWayView
from dashboard.views.hairpin.folding import FoldingView
from dashboard.views.hairpin.hopping import HoppingView
from dashboard.views.hairpin.rips import RipsView
from dashboard.views.moving_trap.alignment import AlignmentView
from dashboard.views.moving_trap.composition import CompositionView
from dashboard.views.moving_trap.genome import GenomeView
from dashboard.views.moving_trap.prediction import PullView
from dashboard.views.moving_trap.reading import PullErrorView
from dashboard.views.own_data.calibration import CalibrationView
from dashboard.views.own_data.decoded import DecodedView
from dashboard.views.own_data.identity import IdentityView
from dashboard.views.own_data.planner import PlannerView
from dashboard.views.own_data.recording import RecordingView
from dashboard.views.view import View

VIEWS: dict[str, type[View]] = {
    key: type("AnalysisView", (AnalysisView,), {"_key": key}) for _, key in ANALYSIS_OF
}
VIEWS |= {
    view._key: view
    for view in (
        OverviewView,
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
        PullView,
        PullErrorView,
        AlignmentView,
        GenomeView,
        CompositionView,
        RecordingView,
        DecodedView,
        CalibrationView,
        IdentityView,
        PlannerView,
        FoldingView,
        RipsView,
        HoppingView,
    )
}
