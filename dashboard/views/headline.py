"""The three numbers at the top: how well, at what cost, and what it would take."""

import html
import math

import panel as pn

import unzip_core as uz
from dashboard._compat.widgets import Markup
from dashboard.compute import budget, computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.state.settings import Settings
from dashboard.views.live import Live, Results, first_news

# A tethered molecule lasts for hours at best.
_LOG_LONGEST_EXPERIMENT = math.log(30 * 86_400)
_LABELS = ("Bases misread, ε", "Instrument time", "Unzippings for the hardest base")
_STYLE = """
.cards { display: flex; gap: 10px; }
.card { flex: 1; min-width: 0; padding: 6px 12px; border-radius: 6px;
        background: rgba(128, 128, 128, 0.11); font-size: 12.5px; line-height: 1.35; }
.value { font-size: 22px; font-weight: 500; white-space: nowrap; }
@media (max-width: 700px) { .cards { gap: 4px; } .card { padding: 4px 6px; font-size: 11px; }
                            .value { font-size: 16px; } }
"""


class Headline(Live):
    _simulates, _lagging = True, ("study",)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._pane = Markup(
            sizing_mode="stretch_width",
            margin=(0, 10),
            stylesheets=[_STYLE],
            css_classes=["headline"],
            disable_math=True,
        )
        self._write([("…", "computing")] * len(_LABELS))

    def __panel__(self) -> pn.pane.HTML:
        return self._pane

    @property
    def _waits_for_rest(self) -> bool:
        view = self._settings.view
        return bool(view == "overview" or (view == "errors" and self._settings.dt))

    def _leading(self, setup: Setup) -> tuple[str, ...]:
        return first_news(setup)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        last = computations.left_out if setup.jump_range else computations.hardest_base
        return {
            "forecast": computations.forecast(setup),
            "study": computations.optional(computations.study, setup),
            "last": last(setup),
        }

    def _show(self, setup: Setup, results: Results) -> None:
        error = _error(setup, computations.given(results["study"]), results["forecast"])
        if len(setup.sequence) < len(self._settings.bases):
            error = error[0], f"{error[1]}, of the first {len(setup.sequence):,} bases"
        if setup.jump_range:
            left_out = f"{results['last']:.2%}", f"span more than J = {setup.jump_range} bases"
            decoder = (
                "window decoder" if computations.given(results["study"]) else "default decoder"
            )
            labels = f"{_LABELS[0]} ({decoder})", _LABELS[1], "Moves left out"
            self._write([error, _time(setup), left_out], labels)
        else:
            self._write([error, _time(setup), _needed(setup, *results["last"])])

    def _show_progress(
        self, fraction: float | None, *, stale: bool, seconds_left: float = 0
    ) -> None:
        self._pane.styles = text.dimmed(stale)

    def _show_problem(self, message: str) -> None:
        self._write([("–", text.sentence(message))] + [("–", "")] * (len(_LABELS) - 1))

    def _write(self, figures: list[tuple[str, str]], labels: tuple[str, ...] = _LABELS) -> None:
        cards = "".join(
            f'<div class="card">{label}<div class="value">{value}</div>{html.escape(detail)}</div>'
            for label, (value, detail) in zip(labels, figures, strict=True)
        )
        self._pane.object = f'<div class="cards">{cards}</div>'


def in_sentences(setup: Setup) -> list[str]:
    """For a report, which does not wait for a study that its view has no need of."""
    study = computations.given(computations.optional(computations.study, setup).cached())
    figures = _error(setup, study, computations.forecast(setup).result()), _time(setup)
    return [
        f"{label}: {value} {detail}."
        for label, (value, detail) in zip(_LABELS, figures, strict=False)
    ]


def _error(setup: Setup, study: uz.ErrorStudy | None, forecast: uz.Forecast) -> tuple[str, str]:
    if study is None:
        return f"{100 * forecast.error:.2g}%", "by the forecast"
    samples = text.counted(study.samples, "simulated experiment")
    planned = budget.for_study(setup).samples
    if study.samples < planned:
        samples = f"{study.samples:,} of {planned:,} experiments so far"
    elif planned < setup.samples:
        samples += ", as time allows"
    if study.error == 0:
        return "0%", f"no wrong call in {samples}"
    spread = f"± {100 * study.error_se:.2g}% from " if study.samples > 1 else "from "
    return f"{100 * study.error:.3g}%", spread + samples


def _time(setup: Setup) -> tuple[str, str]:
    log_seconds = uz.theory.log_instrument_time(setup.sequence, setup.model, repeats=setup.repeats)
    if log_seconds > _LOG_LONGEST_EXPERIMENT:
        return "⚠ " + text.duration(log_seconds), "beyond any experiment: raise the force"
    unzippings = text.counted(setup.repeats, "unzipping")
    return text.duration(log_seconds), f"for {unzippings}, without re-zipping"


def _needed(setup: Setup, repeats: float, base: int) -> tuple[str, str]:
    if math.isinf(repeats):
        return "∞", "another sequence gives identical data"
    ignored = " and ".join(["Δt"] * bool(setup.dt) + ["the noise"] * bool(setup.sigma))
    return (
        f"{repeats:,.0f}",
        f"brings base {base + 1:,} to {computations.TARGET_ERROR:.0%} error, "
        + (f"ignoring {ignored}" if ignored else "in theory"),
    )
