"""Why the result of `rips` may be off, in sentences."""

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.hairpins.rips.bennett import FEW_PASSES, ReversibleWork
from unzip_core.hairpins.rips.branches import Branches
from unzip_core.hairpins.rips.ramps import Crossing
from unzip_core.model.conditions import Conditions

_MOSTLY = 0.85


def work_doubts(ramps: list[Crossing], works: Floats, work: ReversibleWork) -> list[str]:
    outward = np.array([ramp.outward for ramp in ramps])
    out, back, doubts = works[outward], works[~outward], []
    if not len(back) and all(ramp.is_sorted for ramp in ramps):
        doubts.append(
            "The rows are sorted by position, and show only one direction, out. If some are ways "
            "back, name them: until then the half force and the free energy come from Jarzynski's "
            "equality, and are too low. If none is, they tend to be too high."
        )
    elif not len(out) or not len(back):
        way, bias = ("out", "high") if len(out) else ("back", "low")
        doubts.append(
            f"There is only one direction, {way}. The half force and the free energy come from "
            f"Jarzynski's equality, and tend to be too {bias}. Add pulls the other way, or name "
            "the ways back."
        )
    elif not work.overlaps:
        doubts.append(
            "The two distributions of work overlap too little to tell the half force and the free "
            f"energy: their means are {abs(out.mean() - back.mean()):.1f} kT apart. Pull more "
            "slowly, or more often."
        )
    elif min(len(out), len(back)) < FEW_PASSES:
        doubts.append(f"With fewer than {FEW_PASSES} passes each way, the errors are rough.")
    if len(out) and len(back) and back.mean() - out.mean() > max(6 * work.se, 1):
        doubts.append("The ways back return more work than the ways out take. Are they swapped?")
    return doubts


def molecule_doubts(
    branches: Branches, is_staged: bool, steps: pd.DataFrame, passes: int
) -> list[str]:
    doubts = []
    if is_staged and steps["rip"].max() > 1:
        doubts.append(
            "The molecule opens in stages. The free energy is that of all of them, and at the half "
            "force it is as likely wholly open as wholly folded."
        )
    elif not (is_staged or branches.two_state):
        doubts.append(
            "Two states are not resolved: the hairpin frays, opens in stages, hops too fast, or "
            "rips by little more than the noise. The results are for all of it, from the curve on "
            "either side; the force and the hops of a single pass are rough."
        )
    if (sudden := steps["nucleotides"].sum() / passes) < _MOSTLY * branches.nucleotides:
        doubts.append(
            f"The rips that are listed set only {sudden:.0f} nucleotides free in a pass, on "
            "average. The others come free gradually, or in steps that the noise hides."
        )
    if branches.conditions.elasticity == Conditions().elasticity:
        doubts.append(
            "The strands are the paper's freely jointed ones. For a measured hairpin, choose "
            "worm-like strands and its temperature: the free energy moves by about a tenth."
        )
    return doubts
