"""The four small plots of the first screen."""

from typing import Any

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_FURTHEST_DISTANCE = 20
_ERROR = (style.BASE, hv.Dimension("error_i", label="εᵢ"))
_BOTH = (style.BASE, hv.Dimension("error_both", label="εᵢ"))
_DECAY = (style.BASE, hv.Dimension("decay_constant", label="Rc"))
_REACH = (hv.Dimension("distance", label="Distance (bp)"), hv.Dimension("chi_d", label="χ"))
_SMALL: dict[str, Any] = {"toolbar": None, "show_legend": False, "left_border": 50, "xticks": 4}


def small_plots(
    study: uz.ErrorStudy | None,
    forecasts: tuple[uz.Forecast, uz.Forecast],
    decay_constants: np.ndarray,
    region: Region,
) -> dict[str, hv.Overlay]:
    """`forecasts` are those of one-way and two-way unzipping."""
    bins = Bins(len(decay_constants), region, 500)
    one_way, two_way = (bins.of(each.error_by_base) for each in forecasts)
    points = style.simulated(study, "error_by_base", bins)
    reach = forecasts[0].correlation_by_distance[: _FURTHEST_DISTANCE + 1]
    decay = bins.of(np.where(np.isinf(decay_constants), np.nan, decay_constants), "max")
    low, high = _steady(one_way, two_way, points[1])
    errors = _SMALL | {"ylim": (low, min(high, 1.03))}

    def along(layers: list[Any], title: str, **options: Any) -> hv.Overlay:
        return style.along_sequence(layers, bins, title, xlabel="Base, i", **options)

    return {
        "error": along(
            [
                style.line(bins.bases, one_way, _ERROR, style.ONE_WAY_THEORY),
                style.points(*points, _ERROR, style.ONE_WAY, size=1),
            ],
            "Error by base, εᵢ\nHow often it is misread",
            **errors,
        ),
        "reach": style.figure(
            [style.line(np.arange(len(reach)), reach, _REACH, style.ONE_WAY_THEORY, line_width=2)],
            "Error correlation, χ\nHow far errors reach",
            xlim=(0, len(reach) - 1),
            ylim=_steady(reach),
            **_SMALL,
        ),
        "needed": along(
            [style.line(bins.bases, decay, _DECAY, style.ONE_WAY_THEORY)],
            "Decay constant, Rc\nRuns that cut ε by e",
            ylim=_steady(decay),
            **_SMALL,
        ),
        "both_ends": along(
            [
                style.line(bins.bases, one_way, _BOTH, style.ONE_WAY_THEORY),
                style.line(bins.bases, two_way, _BOTH, style.TWO_WAY_THEORY),
            ],
            "Two-way unzipping\nFrom one end, or both",
            **errors,
        ),
    }


def _steady(*values: np.ndarray) -> tuple[float, float]:
    """Limits that move in a few large steps. A new title or axis has every plot laid out again."""
    low, high = style.limits(*values, include=0)
    top = float(2 ** (np.ceil(2 * np.log2(high)) / 2))
    return -top * (0.05 if low > -0.1 * high else np.ceil(-4 * low / top) / 4), top
