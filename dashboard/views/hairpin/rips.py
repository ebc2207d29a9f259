from dashboard.views.analysis_view import AnalysisView


class RipsView(AnalysisView):
    """A hairpin's size, half force and free energy, from uploaded pulls out and back."""

    _key = "rips"
