"""The force curve of a molecule that is pulled slowly enough to stay in equilibrium."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core._arrays import Floats, read_only
from unzip_core._result import Result, readable, some_rows
from unzip_core._result_table import ResultTable
from unzip_core.model.conditions import Conditions
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.landscape import Landscape
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.pulling.predict.equilibrium import averages
from unzip_core.pulling.predict.tether import MAX_FORCE, Tether, usual_force

MAX_DISTANCES = 2 * 10**6
# A whole curve begins at this share of the usual unzipping force, well before anything opens.
_FIRST_FORCE = 0.3
# In nm past the point where the last bond opens, so that the final rise shows.
_RUN_OUT = 20
# In pN: a hairpin that is pulled fast unfolds late.
_BEYOND_HALF_FORCE = 7


@dataclass(frozen=True, eq=False, repr=False)
class ForceCurve(Result):
    """The equilibrium of a molecule at each distance of the trap, from `force_curve`.

    Attributes
    ----------
    distance : ndarray
        The trap's position, in nm: extension + force / stiffness.
    extension : ndarray
        The tether's mean length, in nm.
    force, force_sd : ndarray
        The mean force in pN, and its spread as the fork hops. The bead's own noise is not in it.
    position, position_sd : ndarray
        The mean number of open bonds, from 0, and its spread.

    Examples
    --------
    >>> curve = uz.force_curve(uz.lambda_phage()[:500], uz.Tweezers(0.3, handles=2000))
    >>> round(float(curve.position[-1]))
    499
    """

    distance: Floats
    extension: Floats
    force: Floats
    force_sd: Floats
    position: Floats
    position_sd: Floats
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _tweezers: Tweezers | None = field(default=None, repr=False)
    warnings = ()

    def table(self) -> pd.DataFrame:
        """Return the curve as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each distance, with the units in the columns' names.
        """
        units = {"distance": "_nm", "extension": "_nm", "force": "_pN", "force_sd": "_pN"}
        names = [*units, "position", "position_sd"]
        return pd.DataFrame({name + units.get(name, ""): getattr(self, name) for name in names})

    def to_frame(self) -> pd.DataFrame:
        """Return the curve as a table.

        Returns
        -------
        pandas.DataFrame
            That of `table`.
        """
        return self.table()

    def _answer(self) -> list[str]:
        opening = self.force[(self.position > 1) & (self.position < self.position.max() - 1)]
        span = f"From {self.distance.min():,.0f} to {self.distance.max():,.0f} nm"
        forces = f", at {opening.min():.1f} to {opening.max():.1f} pN" if len(opening) else ""
        return [f"{span}, the fork opens {np.ptp(self.position):,.0f} bonds{forces}."]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"Some of its points": readable(some_rows(self.table()))}


def force_curve(
    sequence: str | Hairpin,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    distances: ArrayLike | None = None,
) -> ForceCurve:
    """Predict the force against the trap's distance, in equilibrium.

    The strands stay joined at the far end, so the force rises again once all bonds are open.

    Parameters
    ----------
    sequence : str or Hairpin
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap and the handles.
    conditions : Conditions, optional
        By default, those of the paper.
    distances : array_like, optional
        In nm, in any order. By default every nanometre from the closed molecule to the open one.

    Returns
    -------
    ForceCurve
        The force, the extension and the fork's position, in open bonds from 0, at each distance.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> curve = uz.force_curve(uz.lambda_phage()[:500], tweezers, distances=[800, 900])
    >>> curve.force.round(1), curve.position.round()
    (array([14.6, 15.5]), array([105., 206.]))
    """
    tether, landscape = Tether.checked(tweezers, conditions).holding(sequence)
    if distances is None:
        return curve_of(tether, landscape, np.arange(*whole_span(tether, landscape)))
    wanted = _check_distances(distances)
    if wanted.max() > (furthest := tether.distance(0.99 * MAX_FORCE, landscape.position[-1])):
        raise ValueError(
            f"the distance {wanted.max():,.0f} nm would take more than {MAX_FORCE:,.0f} pN; "
            f"the open molecule and its handles reach {furthest:,.0f} nm"
        )
    return curve_of(tether, landscape, wanted)


def compare_curves(
    sequence: str | Hairpin,
    other: str | Hairpin,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
) -> pd.DataFrame:
    """Predict how the force curves of two molecules differ, as after one substituted base.

    Parameters
    ----------
    sequence, other : str or Hairpin
        The two molecules.
    tweezers : Tweezers
        The trap and the handles.
    conditions : Conditions, optional
        By default, those of the paper.

    Returns
    -------
    pandas.DataFrame
        The table of the first molecule's `ForceCurve`, with the columns other_force_pN,
        other_position and difference_pN, which is the other's force less the first's. It ends
        where the first of the two is open. Positions are open bonds, from 0.

    Examples
    --------
    >>> sequence = uz.lambda_phage()[:300]
    >>> mutant = sequence[:149] + "G" + sequence[150:]
    >>> table = uz.compare_curves(sequence, mutant, uz.Tweezers(0.3, handles=2000))
    >>> round(float(table["difference_pN"].abs().max()), 1)
    1.8
    """
    tether, landscape = Tether.checked(tweezers, conditions).holding(sequence)
    landscapes = landscape, Landscape.of(other, tether.conditions)
    distances = np.arange(*min(whole_span(tether, each) for each in landscapes))
    first, second = (curve_of(tether, each, distances) for each in landscapes)
    table = first.table().assign(
        other_force_pN=second.force,
        other_position=second.position,
        difference_pN=second.force - first.force,
    )
    peak = table.loc[table["difference_pN"].abs().idxmax()]
    answer = (
        f"The other molecule's force differs by up to {peak['difference_pN']:+.2f} pN, with the "
        f"fork near base {peak['position'] + 1:,.0f}."
    )
    return ResultTable.of(table, "curves", [answer], conditions=first._about)


def curve_of(tether: Tether, landscape: Landscape, distances: Floats) -> ForceCurve:
    order = np.argsort(distances, kind="stable")
    rows = np.empty((4, len(distances)))
    rows[:, order] = averages(tether, landscape, distances[order])
    extension = distances - rows[0] / tether.tweezers.stiffness
    about = pulling_in_words(tether.tweezers, tether.conditions)
    columns: list[Any] = [*map(read_only, (distances, extension, *rows)), about, tether.tweezers]
    return ForceCurve(*columns)


def whole_span(tether: Tether, landscape: Landscape) -> tuple[float, float]:
    """The distances at which the molecule is still closed, and at which it is open."""
    energies, last = np.diff(landscape.energy), landscape.position[-1]
    usual = min(usual_force(tether.conditions), landscape.half_force or np.inf)
    start = tether.distance(_FIRST_FORCE * usual, 0)
    forces = tether.opening_force(np.linspace(0.01, max(energies.max(), 0) + 2, 100))
    candidates = tether.distance(forces, last)
    # Short of the last bond, since that frays up to any force.
    is_open = averages(tether, landscape, candidates)[2] > max(len(energies) - 1.5, 0.5)
    end = candidates[is_open.argmax() if is_open.any() else -1]
    end = min(end + _RUN_OUT, tether.distance(forces[-1] + 10, last))
    if landscape.half_force:
        end = max(end, tether.distance(landscape.last_force + _BEYOND_HALF_FORCE, last))
    return float(np.floor(start)), float(np.ceil(end))


def _check_distances(distances: ArrayLike) -> Floats:
    try:
        wanted = np.array(distances, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"distances must be numbers: {error}") from None
    if wanted.ndim != 1 or not 1 <= wanted.size <= MAX_DISTANCES:
        raise ValueError(
            f"distances must be a list of 1 to {MAX_DISTANCES:,} numbers, "
            f"got the shape {wanted.shape}"
        )
    if (bad := ~(np.isfinite(wanted) & (wanted >= 0))).any():
        raise ValueError(f"distances must be finite and not negative, got {wanted[bad][0]} nm")
    return wanted
