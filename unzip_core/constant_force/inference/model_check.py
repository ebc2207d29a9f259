"""Whether the model, with a given sequence, can have made the data."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr

from unzip_core._arrays import Floats
from unzip_core._result import Result, readable, with_units
from unzip_core._wording import sentence
from unzip_core.constant_force.inference.jumps.likelihood import Ways
from unzip_core.data.jumps import Jumps
from unzip_core.data.trace import Trace
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model
from unzip_core.model.fluctuations import fluctuation_matrix, variances
from unzip_core.model.propagator import Propagator

# Differences smaller than this share of the moves are let pass, however significant.
_SLIGHT = 0.01
_FEWEST_EXPECTED = 10
_LONG_LAG = 16
ADVICE = (
    "This is no unzipping of this molecule under these conditions, or the force, noise, "
    "zero or units are off."
)


@dataclass(frozen=True, eq=False, repr=False)
class ModelCheck(Result):
    """Measurements beside what the model expects of them.

    Attributes
    ----------
    problems : tuple of str
        Empty if the model explains the data.
    occupancy : pandas.DataFrame
        The share of the samples at each apparent position: position, measured, model. A position
        is a number of open bonds, so it counts from 0.
    jumps : pandas.DataFrame
        The share of the moves of each apparent size: jump, measured, model.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> trace = uz.simulate(sequence[:20], model, repeats=5, dt=1e-5, seed=1)
    >>> uz.check_fit(trace, sequence[:20], model).verdict
    'The model explains the data.'
    """

    problems: tuple[str, ...]
    occupancy: pd.DataFrame
    jumps: pd.DataFrame
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the model explains the data."""
        return not self.problems

    @property
    def verdict(self) -> str:
        """The same in a sentence, with what is wrong."""
        if self.passed:
            return "The model explains the data."
        return f"The model does not explain the data: {'; '.join(self.problems)}. {ADVICE}"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The `problems`, as sentences."""
        return tuple(map(sentence, self.problems))

    def to_frame(self) -> pd.DataFrame:
        """Return the moves.

        Returns
        -------
        pandas.DataFrame
            That of `jumps`, with the columns jump_bp, measured and model.
        """
        return with_units(self.jumps, {"jump": "bp"})

    def _answer(self) -> list[str]:
        failed = f"The model does not explain the data. {ADVICE}"
        return [self.verdict if self.passed else failed]

    def _shown(self) -> dict[str, pd.DataFrame]:
        commonest = self.to_frame().nlargest(9, "measured").sort_index()
        return {"The commonest moves, as shares of all": readable(commonest)}


def check_moves(
    data: Jumps | Trace,
    moves: Ways,
    energies: Floats,
    model: Model,
    noise: tuple[float, float] | None = None,
    outliers: float = 0.0,
) -> ModelCheck:
    """`moves` are those counted, or with `noise` those expected, in `data`."""
    noisy, problems = noise is not None, []
    if isinstance(data, Trace) and outliers > _SLIGHT * data.samples:
        problems.append(f"{outliers / data.samples:.1%} of the samples fit no position")
    spread = variances(len(energies) + 1, *noise or (0, 0))
    steps = [_step(energies[order], model, data.dt) for order, _ in moves]

    measured = _measured_jumps(data, moves, noisy)
    jumps = (
        pd.DataFrame({"measured": measured, "model": _expected_jumps(moves, steps, spread)})
        .fillna(0)
        .sort_index()
    )
    if share := _disagreement(jumps):
        problems.append(
            f"{share:.0%} of the moves between samples have other sizes than it predicts"
        )
    if not noisy and _less_likely_than_typical(moves, steps):
        problems.append("the moves are less likely than those that it makes")
    if isinstance(data, Trace) and (ratio := _slow_motion(data, moves, steps, spread)):
        problems.append(
            f"over {_LONG_LAG} samples the mean squared move is {ratio:.2g} times what it predicts"
        )

    occupancy = _occupancy(data, moves, energies, model, noise)
    jumps = (jumps / jumps.sum().clip(lower=1e-300)).rename_axis("jump").reset_index()
    return ModelCheck(
        tuple(problems), occupancy, jumps[jumps[["measured", "model"]].max(axis=1) > 1e-9]
    )


def _step(energies: Floats, model: Model, dt: float) -> Band:
    return Propagator(model.attempt_rate * np.exp(-energies), model.closing_rate, dt).matrix


def _visits(counts: sparse.csr_array, states: int) -> Floats:
    return np.pad(counts.sum(axis=1), (0, states))[:states]


def _measured_jumps(data: Jumps | Trace, moves: Ways, noisy: bool) -> pd.Series:
    if isinstance(data, Trace) and noisy:
        sizes = np.concatenate([np.rint(np.diff(run)) for run in (*data.runs, *data.reverse_runs)])
        return pd.Series(sizes[~np.isnan(sizes)].astype(int)).value_counts().astype(float)
    entries = [counts.tocoo() for _, counts in moves]
    return (
        pd.concat([pd.Series(part.data, part.col - part.row) for part in entries])
        .groupby(level=0)
        .sum()
    )


def _expected_jumps(moves: Ways, steps: list[Band], spread: Floats) -> pd.Series:
    """The model's moves from where the fork was, blurred by the noise at both ends."""
    parts = []
    for (_, counts), step in zip(moves, steps, strict=True):
        expected = _visits(counts, len(spread))[:, None] * step.values
        sizes = np.arange(step.width) - step.below
        if not spread.any():
            parts.append(pd.Series(expected.sum(axis=0), sizes))
            continue
        reach = math.ceil(6 * math.sqrt(2 * spread[-1])) + 1
        edges = np.arange(-reach - 0.5, reach + 1)
        for slot, size in enumerate(sizes):
            starts = np.flatnonzero(expected[:, slot] > 1e-9)
            widths = np.sqrt(spread[starts] + spread[starts + size] + 1e-12)[:, None]
            blurred = expected[starts, slot] @ np.diff(ndtr(edges / widths))
            parts.append(pd.Series(blurred, size + np.arange(-reach, reach + 1)))
    return pd.concat(parts).groupby(level=0).sum()


def _disagreement(jumps: pd.DataFrame) -> float:
    """The share of the moves that are misplaced, or 0 if that is slight or may be chance."""
    common = jumps["model"] >= _FEWEST_EXPECTED
    # All the rare sizes share one bin.
    measured, expected = (
        np.append(jumps[name][common], jumps[name][~common].sum()) for name in ("measured", "model")
    )
    if not expected.sum():
        return 0.0
    expected *= measured.sum() / expected.sum()
    share = abs(measured - expected).sum() / (2 * max(measured.sum(), 1))
    chi_squared = (((measured - expected) / np.sqrt(expected + 1)) ** 2).sum()
    # Neighbouring moves share a noisy sample, which widens the spread.
    significant = chi_squared > 2 * len(expected) + 10 * math.sqrt(2 * len(expected))
    return float(share) if significant and share > _SLIGHT else 0.0


def _less_likely_than_typical(moves: Ways, steps: list[Band]) -> bool:
    shortfall = variance = total = 0.0
    for (_, counts), step in zip(moves, steps, strict=True):
        logs, entries = np.log(np.maximum(step.values, 1e-16)), counts.tocoo()
        means, squares = (step.values * logs).sum(axis=1), (step.values * logs**2).sum(axis=1)
        seen = np.log(np.maximum(step.at(entries.row, entries.col), 1e-16))
        shortfall += entries.data @ (means[entries.row] - seen)
        variance += entries.data @ np.maximum(squares - means**2, 0)[entries.row]
        total += entries.data.sum()
    return shortfall > 6 * math.sqrt(variance) + 10 + _SLIGHT**2 * total


def _slow_motion(trace: Trace, moves: Ways, steps: list[Band], spread: Floats) -> float:
    """The measured mean squared move over many samples against the model's; 0 if they agree.

    Drift, a sluggish bead or another kind of molecule can match one step and still fail here.
    """
    squares = [
        np.diff(run[::_LONG_LAG]) ** 2
        for run in (*trace.runs, *trace.reverse_runs)
        if len(run) >= 20 * _LONG_LAG
    ]
    seen = np.concatenate([np.zeros(0), *squares])
    seen = seen[~np.isnan(seen)]
    if len(seen) < max(200, 0.9 * trace.samples / _LONG_LAG * 0.9):
        return 0.0
    # Capped, so that neither an outlier nor the dash at the end of a run decides the mean.
    cap = 3 * np.quantile(seen, 0.9) + 1
    offsets, expected, visits = np.array([-(3**0.5), 0, 3**0.5]), 0.0, 0.0
    for (_, counts), step in zip(moves, steps, strict=True):
        weights = _visits(counts, len(spread))
        for _ in range(int(math.log2(_LONG_LAG))):
            step = step.times(step, 1e-9)
        entries = step.to_sparse().tocoo()
        widths = np.sqrt(spread[entries.row] + spread[entries.col])[:, None]
        capped = np.minimum(((entries.col - entries.row)[:, None] + widths * offsets) ** 2, cap)
        expected += (weights[entries.row] * entries.data) @ (capped @ np.array([1, 4, 1]) / 6)
        visits += weights.sum()
    seen = np.minimum(seen, cap)
    expected = max(expected / max(visits, 1e-300), 1e-9)
    agree = (
        abs(seen.mean() - expected) <= 0.1 * expected + 8 * seen.std() / math.sqrt(len(seen)) + 1e-3
    )
    return 0.0 if agree else float(seen.mean() / expected)


def _occupancy(
    data: Jumps | Trace,
    moves: Ways,
    energies: Floats,
    model: Model,
    noise: tuple[float, float] | None,
) -> pd.DataFrame:
    states = len(energies) + 1
    measured, expected = np.zeros((2, states))
    for order, counts in moves:
        visits = _visits(counts, states)
        measured += visits
        expected += visits.sum() * _mean_occupancy(counts, visits, energies[order], model, data.dt)
    if noise and isinstance(data, Trace):
        seen = np.concatenate([run[:-1] for run in (*data.runs, *data.reverse_runs)])
        measured = np.bincount(
            np.clip(np.rint(seen[~np.isnan(seen)]), 0, states - 1).astype(int), minlength=states
        ).astype(float)
        expected = fluctuation_matrix(states, sigma=noise[0], noise_floor=noise[1]) @ expected
    reach = np.flatnonzero(measured).max(initial=0) + 1
    shares = {
        "measured": measured / max(measured.sum(), 1e-300),
        "model": expected / max(expected.sum(), 1e-300),
    }
    return pd.DataFrame({"position": np.arange(states)} | shares)[:reach]


def _mean_occupancy(
    counts: sparse.csr_array, visits: Floats, energies: Floats, model: Model, dt: float
) -> Floats:
    """The shares of time that carry the measured flow of forks across each bond.

    Time that the flow does not use up is spent in equilibrium, as far as the fork was seen.
    """
    states, last = len(visits), int(np.flatnonzero(visits).max(initial=0))
    flow = np.maximum(np.cumsum(visits - _visits(sparse.csr_array(counts.T), states)), 1e-300)
    stretching = min(model.stretching_energy, 1e3)
    logs = np.full(states + 1, -np.inf)
    for site in range(min(last, states - 2), -1, -1):
        logs[site] = energies[site] + np.logaddexp(
            math.log(flow[site] / model.attempt_rate), logs[site + 1] - stretching
        )
    log_total = np.logaddexp.reduce(logs)
    flowing = np.exp(logs[:-1] - max(log_total, math.log(max(visits.sum(), 1e-9) * dt)))
    if counts.shape[0] == states and counts[:, [-1]].sum() > 0.5:
        return np.exp(logs[:-1] - log_total)
    heights = np.append(0, np.cumsum(energies - stretching))[: last + 1]
    resting = np.pad(np.exp(heights.min() - heights), (0, states - last - 1))
    return flowing + (1 - flowing.sum()) * resting / resting.sum()
