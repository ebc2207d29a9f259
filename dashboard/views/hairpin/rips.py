from dashboard.views.analysis_view import AnalysisView


class RipsView(AnalysisView):
    """A hairpin's size, half force and free energy, from uploaded pulls out and back.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "rips"
