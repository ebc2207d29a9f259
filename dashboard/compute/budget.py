"""How much work the dashboard takes on. The library's own limits hold as well."""

from contextlib import suppress
from dataclasses import replace

import unzip_core as uz
from dashboard.compute.setup import Setup

MAX_STUDY_BASES = 5 * 10**8
# Estimated times on one core.
MAX_SAMPLE_SECONDS = 240
MAX_STUDY_SECONDS = 1200
MAX_TRACE_SAMPLES = 2 * 10**7
_WINDOW_SECONDS, _SHORTEST_STRETCH = 0.15, 6


def seconds_per_sample(setup: Setup, *, two_way: bool = False) -> float:
    """Raises ValueError, with what to change, if one sample is too much."""
    options = {name: value for name, value in vars(setup).items() if name != "samples"}
    seconds = uz.seconds_per_sample(**options, two_way=two_way)
    if setup.dt and setup.sigma:
        points = uz.theory.instrument_time(setup.sequence, setup.model, repeats=setup.repeats)
        points = points / setup.dt + 2 * setup.repeats
        if points > MAX_TRACE_SAMPLES:
            raise ValueError(
                f"a noisy trace would have {points:,.0f} points, and the dashboard takes "
                f"{MAX_TRACE_SAMPLES:,}; lower R or the length, or raise Δt or the force"
            )
    if seconds > MAX_SAMPLE_SECONDS:
        dearest = ("J, " if setup.jump_range else "") + ("σ, R, " if setup.sigma else "")
        raise ValueError(
            f"one sample would take about {seconds / 60:.0f} min, and the dashboard allows "
            f"{MAX_SAMPLE_SECONDS // 60}; lower {dearest}Δt or the length"
        )
    return seconds


def within(seconds: float, setup: Setup, *, two_way: bool = False) -> Setup:
    """Cut the samples down to what takes about `seconds`, leaving two for a standard error."""
    affordable = int(seconds / seconds_per_sample(setup, two_way=two_way))
    return replace(setup, samples=min(setup.samples, max(affordable, 2)))


def for_study(setup: Setup, *, two_way: bool = False) -> Setup:
    if setup.samples * len(setup.sequence) > MAX_STUDY_BASES:
        raise ValueError(
            f"the dashboard takes up to {MAX_STUDY_BASES // len(setup.sequence):,} samples of "
            f"{len(setup.sequence):,} bases; lower the samples or the length"
        )
    return within(MAX_STUDY_SECONDS, setup, two_way=two_way)


def window_stretch(setup: Setup) -> Setup:
    """The window decoder costs 4^J for each base, so it first shows the start of the molecule."""
    length = len(setup.sequence)
    while setup.jump_range and length > _SHORTEST_STRETCH:
        with suppress(ValueError):
            stretch = replace(setup, sequence=setup.sequence[:length])
            if seconds_per_sample(stretch) <= _WINDOW_SECONDS:
                return stretch
        length = int(0.85 * length)
    return replace(setup, sequence=setup.sequence[:length])
