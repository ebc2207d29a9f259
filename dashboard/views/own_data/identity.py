from dashboard.views.analysis_view import AnalysisView


class IdentityView(AnalysisView):
    """Which of some known molecules the uploaded traces or pulls come from.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "identity"
