from typing import Any

from dashboard.state.examples import BLOCKED_BASES
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results


class BlockageReadView(AnalysisView):
    """The unknown bases of a hairpin, read from the uploaded events of many oligos."""

    _key, _file_stem = "blockage_read", "read"
    _tall = ("events",)

    def _beside(self, setup: Any, results: Results) -> dict[str, Any]:
        return {"truth": BLOCKED_BASES} if self._uploads.truth else {}
