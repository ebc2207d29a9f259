from typing import Any

import numpy as np

import unzip_core as uz
from dashboard.state.examples import PULL_REGION
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results


class CompositionView(AnalysisView):
    """The GC content along the molecule of an uploaded pull, without any sequence."""

    _key = "composition"

    def _beside(self, setup: Any, results: Results) -> dict[str, Any]:
        if not self._uploads.truth:
            return {}
        strong, window = (
            np.isin(list(uz.lambda_phage()[PULL_REGION]), ["G", "C"]),
            setup.call["window"],
        )
        truth = np.convolve(strong, np.ones(window) / window, "same")
        return {"truth": truth.take(results["found"]["position"] - 1, mode="clip")}
