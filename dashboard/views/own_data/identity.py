from dashboard.views.analysis_view import AnalysisView


class IdentityView(AnalysisView):
    """Which of some known molecules the uploaded traces or pulls come from."""

    _key = "identity"
