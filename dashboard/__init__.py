"""The dna-unzip dashboard, for notebooks and for `panel serve`.

The names exported here and by `dashboard.plots` are the public interface.
"""

from dashboard import plots
from dashboard.controls.sidebar import Controls
from dashboard.explorer import Explorer
from dashboard.state.presets import PRESETS
from dashboard.state.settings import Settings
from dashboard.views.blockages.beads import BeadsView, CyclesView
from dashboard.views.blockages.read import BlockageReadView
from dashboard.views.blockages.study import BlockageStudyView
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
from dashboard.views.hairpin.design import DesignView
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

__all__ = [
    "PRESETS",
    "AlignmentView",
    "BandwidthView",
    "BeadsView",
    "BlockageReadView",
    "BlockageStudyView",
    "CalibrationView",
    "CompositionView",
    "Controls",
    "CorrelationView",
    "CyclesView",
    "DecayView",
    "DecodedView",
    "DesignView",
    "ErrorView",
    "Explorer",
    "FoldingView",
    "GenomeView",
    "HoppingView",
    "IdentityView",
    "LandscapeView",
    "NoiseView",
    "OverviewView",
    "PlannerView",
    "PullErrorView",
    "PullView",
    "ReadView",
    "RecordingView",
    "RipsView",
    "Settings",
    "TheoryView",
    "TrendView",
    "TwoWayView",
    "plots",
]
