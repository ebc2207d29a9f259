"""`Rips`: what `rips` gives."""

from dataclasses import dataclass, field

import pandas as pd

from unzip_core._result import Result, readable, with_units
from unzip_core._wording import counted, with_error
from unzip_core.model.conditions import Conditions
from unzip_core.model.words import conditions_in_words

_MOST_NAMED = 12
_UNITS = {"force": "pN", "entry_force": "pN", "loading_rate": "pN_per_s"}
_UNITS |= {"size": "nm", "distance": "nm"}


@dataclass(frozen=True, eq=False, repr=False)
class Rips(Result):
    """What a hairpin's rips say about it, from `rips`. ``print`` gives it in words.

    The standard errors hold the scatter of the passes, one nucleotide for the fraying of the stem's
    end, and, where two states are not resolved, the effect of the range that is fitted. They leave
    out the calibration and the strands' model.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each pass: pull, pass, direction ("out" or "back"); distance_nm and force_pN just
        before its first rip; size_nm at that force, and the nucleotides that this stands for;
        hops, the changes of state seen; work_kT between the `limits`; and shift_nm, its drift.
    curves : pandas.DataFrame
        For plots: pull, pass, direction, distance (the trap's, in nm, less the drift) and force
        (pN), at up to 300 points of each pass.
    nucleotides, nucleotides_se : float
        How many unfolding sets free.
    half_force, half_force_se : float
        In pN: the constant force at which it would be folded half of the time.
    free_energy, free_energy_se : float
        Of the unfolded strand above the hairpin at zero force, in k_BT.
    extension_change, extension_change_se : float
        How much longer it is unfolded than folded at the half force, in nm. For a stem that frays
        it exceeds that of `folding`, whose folded state is partly open.
    reversible_work, reversible_work_se : float
        Between the `limits`, in k_BT. The two distributions of work cross there.
    limits : (float, float)
        The trap's positions between which the work is counted, in nm.
    warnings : tuple of str
        What was inferred or left out, and why the result may be off.
    conditions : Conditions
        Those that it was computed with.
    steps : pandas.DataFrame
        A row for each rip: pull, pass, direction; rip, its number in the pass, from 1; force in pN;
        loading_rate, the slope of the force just before it in pN/s, or NaN without a clock; the
        nucleotides that it sets free, and their size in nm; the trap's distance in nm; and
        entry_force, where the wait for it began. On a way back the rows are the refolding steps,
        with the same signs. Of hops to and fro between two states, only the first is a rip.
    ends : pandas.DataFrame
        Where each way out ended, or its tether broke: pull, pass, the rips that it had, force,
        loading_rate and entry_force. For a rip that had not come, that force is a lower bound.

    Examples
    --------
    >>> hairpin, tweezers = uz.Hairpin("GCGAGCCATAATCTCATCTG", "TTTT"), uz.Tweezers(0.1, 1000)
    >>> found = uz.rips(uz.simulate_pull(hairpin, tweezers, rezip=True, seed=1), tweezers)
    >>> list(found.table.direction)
    ['out', 'back']
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    nucleotides: float
    nucleotides_se: float
    half_force: float
    half_force_se: float
    free_energy: float
    free_energy_se: float
    extension_change: float
    extension_change_se: float
    reversible_work: float
    reversible_work_se: float
    limits: tuple[float, float]
    warnings: tuple[str, ...]
    conditions: Conditions = field(default_factory=Conditions)
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    ends: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return "\n".join([*self._answer(), *self.warnings])

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each pass.

        Returns
        -------
        DataFrame
            A copy of `table`.
        """
        return self.table.copy()

    def _answer(self) -> list[str]:
        out = int((self.table.direction == "out").sum())
        return [
            f"From {counted(out, 'way')} out and {len(self.table) - out:,} back: the hairpin sets "
            f"{with_error(self.nucleotides, self.nucleotides_se)} nucleotides free. It is open "
            f"half of the time at {with_error(self.half_force, self.half_force_se)} pN, where it "
            f"lengthens by {with_error(self.extension_change, self.extension_change_se)} nm. "
            f"Unfolding costs {with_error(self.free_energy, self.free_energy_se)} kT at zero "
            "force.",
            *self._several_rips(),
        ]

    def _several_rips(self) -> list[str]:
        """The passes with the most usual number of rips, if that is more than one."""
        steps = self.steps[self.steps["direction"] == self.steps["direction"].max()]
        counts = steps.groupby(["pull", "pass"])["rip"].transform("size")
        if not len(steps) or (usual := counts[steps["rip"] == 1].mode().min()) == 1:
            return []
        typical = steps[counts == usual].groupby("rip")[["force", "nucleotides"]].median()
        forces, sizes = (
            ", ".join(f"{value:.{digits}f}" for value in typical[name][:_MOST_NAMED])
            + ", …" * (len(typical) > _MOST_NAMED)
            for name, digits in (("force", 1), ("nucleotides", 0))
        )
        alike, passes = (counts == usual).sum() // usual, (steps["rip"] == 1).sum()
        line = f"{usual} rips, at {forces} pN, of {sizes} nucleotides"
        if passes == 1:
            return [f"There are {line}."]
        way = steps["direction"].iloc[0]
        return [f"{alike:,} of {passes:,} ways {way} have {line} (medians)."]

    def _fitted(self) -> list[str]:
        work = with_error(self.reversible_work, self.reversible_work_se)
        return [
            f"Reversible work: {work} kT, with the trap from {self.limits[0]:,.0f} to "
            f"{self.limits[1]:,.0f} nm.",
            "The errors leave out the calibration and the strands' model.",
        ]

    def _conditions(self) -> list[str]:
        return [conditions_in_words(self.conditions)]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {
            "Rips": readable(with_units(self.steps, _UNITS)),
            "Passes": readable(self.table),
        }
