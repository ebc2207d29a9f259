"""What strand fluctuations do."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_KERNEL = (
    hv.Dimension("extension", label="Extension, x (nm)"),
    hv.Dimension("density", label="A(x|i) (1/nm)"),
)
_POSITION = hv.Dimension("open_bonds", label="Open bonds, i")
_SUCCESS = (hv.Dimension("root", label="√i"), hv.Dimension("success", label="Right call, 1 − εᵢ"))
_DECAY = (_POSITION, hv.Dimension("noisy_decay", label="Rc of a lone W"))
_TRACE = (
    hv.Dimension("trace_time", label="Time (ms)"),
    hv.Dimension("apparent", label="Open bonds"),
)
# Its own dimension keeps this short stretch off the axis that other plots share.
_ERRORS = (
    hv.Dimension("first_base", label="Base, i"),
    hv.Dimension("decoder_error", label="Error, εᵢ"),
)
_SAMPLES_FOR_ONE_BASE, _POOLED_POINTS = 20, 10
_SAMPLES_SHOWN = 60


def extension_densities(
    positions: list[int], model: uz.Model, sigma: float
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """x and A(x|i) for each position i."""
    units = np.linspace(-4.5, 4.5, 91)
    curves = {}
    for position in positions:
        centre, width = uz.to_extension([position, sigma * np.sqrt(position)], model)
        if not width:
            # Without noise it is a spike, which has no height to speak of.
            curves[position] = np.full(2, centre), np.array([0.0, 1.0])
            continue
        curves[position] = (
            centre + width * units,
            np.exp(-(units**2) / 2) / (width * np.sqrt(2 * np.pi)),
        )
    return curves


def fluctuations(densities: Mapping[int, tuple[np.ndarray, np.ndarray]]) -> hv.Overlay:
    """Plot A(x|i), given as x and density for each position i.

    Parameters
    ----------
    densities : dict
        For each number of open bonds, extensions in nm and their density.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    layers = [style.line(*curve, _KERNEL, style.ONE_WAY_THEORY) for curve in densities.values()]
    peaks = [(x[y.argmax()], 1.1 * y.max(), f"i = {i}") for i, (x, y) in densities.items()]
    labels = hv.Labels(peaks, list(_KERNEL), "position")
    layers.append(
        style.styled(
            labels, text_color=style.NEUTRAL, text_font_size="11px", text_baseline="bottom"
        )
    )
    extensions, values = zip(*densities.values(), strict=True)
    top = style.limits(*values, include=0)[1]
    return style.figure(
        layers,
        "Strand fluctuations\nThe noise at 1, 10 and 30 bonds",
        xlim=style.limits(*extensions, include=-2),
        ylim=(0, 1.3 * top),
    )


def success_without_deconvolution(
    positions: np.ndarray, lone: np.ndarray, alternating: np.ndarray
) -> hv.Overlay:
    """Plot 1 − εᵢ from `theory.apparent_error`, of a W among S and in SWSW.

    Parameters
    ----------
    positions : ndarray
        Numbers of open bonds.
    lone, alternating : ndarray
        The chance of a right call at each.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    roots = np.sqrt(positions)
    layers = [
        style.line(roots, np.maximum(lone, 1e-30), _SUCCESS, style.ONE_WAY_THEORY, "SSWSS"),
        style.line(roots, np.maximum(alternating, 1e-30), _SUCCESS, style.NEUTRAL, "SWSW"),
    ]
    low = style.log_limits(np.maximum(lone, 1e-30), [1])[0]
    return style.figure(
        layers,
        "Success rate\nA lone W, left blurred",
        logy=True,
        xlim=style.limits(roots),
        ylim=(low, 1.2),
        legend_position="bottom_left",
    )


def noisy_decay(apparent: np.ndarray, deconvolved: np.ndarray, sampled: np.ndarray) -> hv.Overlay:
    """Plot Rc from `theory.apparent_decay_constants` and `theory.sampled_decay_constants`.

    Parameters
    ----------
    apparent, deconvolved, sampled : ndarray
        Rc of each base, in unzippings.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    positions, top = np.arange(len(apparent)), 2.2 * sampled.max()
    curves = [
        (np.minimum(apparent, 100 * top), style.DECODERS[3], "As is"),
        (deconvolved, style.NEUTRAL, "Undone"),
        (sampled, style.ONE_WAY_THEORY, "Sampled"),
    ]
    layers = [
        style.line(positions, values, _DECAY, colour, label) for values, colour, label in curves
    ]
    return style.figure(
        layers,
        "Decay constant, Rc\nWith and without the blur",
        xlim=(0, positions[-1]),
        ylim=(0, top),
    )


def noisy_trace(
    seconds: np.ndarray, seen: np.ndarray, true: np.ndarray, recovered: np.ndarray
) -> hv.Overlay:
    """Plot the last samples of a run, with the fork's true and its most likely path.

    Parameters
    ----------
    seconds : ndarray
        The time of each sample.
    seen, true, recovered : ndarray
        Positions, in bp.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    times = 1e3 * seconds[-_SAMPLES_SHOWN:]
    seen, true, recovered = (values[-_SAMPLES_SHOWN:] for values in (seen, true, recovered))
    points = hv.Scatter((times, seen), *_TRACE, label="Samples")
    layers = [
        style.styled(points, color=style.NEUTRAL, size=3, **style.hover(*_TRACE)),
        style.line(
            times,
            true,
            _TRACE,
            style.DECODERS[1],
            "True",
            interpolation="steps-mid",
            line_width=4,
            line_alpha=0.5,
        ),
        style.line(times, recovered, _TRACE, style.ONE_WAY, "Recovered", interpolation="steps-mid"),
    ]
    low, high = style.limits(seen, true)
    return style.figure(
        layers,
        "Fork trajectory\n"
        + ("The end of one noisy unzipping" if len(times) else "None is simulated yet"),
        xlim=style.limits(times),
        ylim=(low, high + 0.15 * (high - low)),
        legend_position="top_left",
    )


def decoder_errors(
    studies: Mapping[str, uz.ErrorStudy | None],
    region: Region | None = None,
    forecast: uz.Forecast | None = None,
) -> hv.Overlay:
    """Plot εᵢ of studies that differ only in their method.

    Parameters
    ----------
    studies : dict of name to ErrorStudy
        One for each decoder, or None for one that is yet to come.
    region : Region, optional
        The bases on show, and the selected one.
    forecast : Forecast, optional
        That of the best decoder, drawn as a line.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    results = [each for each in (*studies.values(), forecast) if each]
    length = max((len(each.error_by_base) for each in results), default=1)
    # One base's error in a few experiments is little more than a coin's toss.
    few = any(study.samples < _SAMPLES_FOR_ONE_BASE for study in studies.values() if study)
    bins, layers = Bins(length, None, _POOLED_POINTS) if few else Bins(length, None), []
    if forecast:
        expected = bins.of(forecast.error_by_base)
        layers.append(style.line(bins.bases, expected, _ERRORS, style.ONE_WAY_THEORY, "Forecast"))
    for (name, study), colour in zip(studies.items(), style.DECODERS, strict=False):
        points = style.simulated(study, "error_by_base", bins)
        layers += style.measured(*points, _ERRORS, colour, name, floor=0, size=4)
    return style.figure(
        [*layers, style.marker(region.selected if region else None)],
        "Error by base, εᵢ\nThe decoders on the same traces" + ", in stretches" * (bins.width > 1),
        xlim=(0.5, length + 0.5),
        ylim=(-0.03, 1.5),  # With room for the legend, whose one row would not fit a notebook.
        legend_cols=3,
        yticks=[0, 0.5, 1],
    )
