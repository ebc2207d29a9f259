from dashboard.views.analysis_view import AnalysisView


class HoppingView(AnalysisView):
    """Two states fitted to uploaded traces at one constant force, or at several."""

    _key = "hopping"
    _columns = (("hopping",), ("survival", "lifetimes"))
    _stacked = {"fit": "hopping", "dwells": "dwells"}  # noqa: RUF012
