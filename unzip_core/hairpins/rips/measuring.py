"""A hairpin's rips in a moving trap, and its size and free energy from them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from unzip_core._arrays import Floats
from unzip_core.data.pull import Pull, Pulls, ReadPulls, named_pulls
from unzip_core.hairpins.rips.bennett import FEW_PASSES, ReversibleWork, reversible_work
from unzip_core.hairpins.rips.branches import Branches, Points, fit_branches, near_rips
from unzip_core.hairpins.rips.directions import inferred_back, named_back
from unzip_core.hairpins.rips.ramps import Crossing, ramps_of, transition
from unzip_core.hairpins.rips.result import Rips
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.hairpin import MAX_LOOP, MAX_STEM
from unzip_core.model.tweezers import Tweezers, check_tweezers
from unzip_core.progress import ProgressCallback, Report, reporter, stage

# A pass is of another molecule if its size is off by this share, and by this many deviations.
_ODD_SHARE, _ODD_DEVIATIONS = 0.25, 5
# In nucleotides. The stem's first pair is open for part of the time, which no pull can tell.
_FRAYING = 1.0


def rips(
    pulls: Pull | Pulls,
    tweezers: Tweezers | None = None,
    conditions: Conditions | None = None,
    *,
    back: str | Iterable[str | int] | None = None,
    progress: ProgressCallback | None = None,
) -> Rips:
    """Measure a hairpin's size, half force and free energy from pulls out and back.

    No sequence is needed. A folded and an unfolded branch are fitted to all passes, and their gap
    gives the nucleotides. Bennett's acceptance ratio gives the reversible work. What the tether
    does not store of that is the free energy at zero force.

    Parameters
    ----------
    pulls : Pull, list of Pull, or dict of name to Pull
        Of one kind of hairpin, in one tether and trap. Each may hold many passes. One that shows
        no rip is left out, with a warning.
    tweezers : Tweezers, optional
        Only the stiffness is used, and only for pulls that hold the extension. By default it is
        estimated from how the bead moves in the rips.
    conditions : Conditions, optional
        The temperature and the strands; by default, those of the paper. Measured hairpins are met
        best with `Elasticity.worm_like`, and the paper's strands get a warning.
    back : str or list, optional
        The names of the pulls that are ways back whatever the order of their rows, or patterns
        such as "f*"; those of a list are numbered from 1. By default, if all pulls run from the
        short end to the long and fall into two sets, by name or by order, the set with clearly
        less work is taken, with a warning. An empty list prevents that.
    progress : callable, optional
        Called with a `Progress`.

    Returns
    -------
    Rips
        Each rip, and what follows from all of them.

    Raises
    ------
    ValueError
        If no pass shows a rip between a folded and an unfolded branch.

    References
    ----------
    C. H. Bennett, J. Comput. Phys. 22, 245 (1976), for the acceptance ratio.
    M. R. Shirts et al., Phys. Rev. Lett. 91, 140601 (2003), for its use on work, and its variance.

    Examples
    --------
    >>> hairpin, tweezers = uz.Hairpin("GCGAGCCATAATCTCATCTG", "TTTT"), uz.Tweezers(0.1, 1000)
    >>> pulls = [uz.simulate_pull(hairpin, tweezers, rezip=True, seed=seed) for seed in range(5)]
    >>> abs(uz.rips(pulls, tweezers).half_force - uz.folding(hairpin).half_force) < 0.3
    True
    """
    named, conditions, report = named_pulls(pulls), as_conditions(conditions), reporter(progress)
    if tweezers is not None:
        check_tweezers(tweezers)
    backs = set() if back is None else named_back(named, back)
    left_out = dict(named.problems)
    found = _transitions(named, tweezers, left_out, stage(report, 0, 0.6))
    ramps, unaligned, branches, far = _fitted(found, conditions, left_out)
    passes = _aligned(unaligned, branches)
    ramps = [replace(each, outward=False) if each.pull in backs else each for each in ramps]
    limits, works = _works(passes, branches)

    warnings: list[str] = []
    if back is None and all(ramp.outward for ramp in ramps):
        ramps, warnings = _with_directions(ramps, works)
    if tweezers is None and any(named[ramp.pull].distance is None for ramp in ramps):
        warnings.append("The trap's stiffness was estimated from the rips; give it if it is known.")
    outward = np.array([ramp.outward for ramp in ramps])
    work = reversible_work(works[outward], works[~outward])
    warnings += _doubts(ramps, works, work, branches)
    warnings += [f"{name} is left out: {cause}." for name, cause in left_out.items()]
    far_limits, far_works = _works(_aligned(unaligned, far), far)
    far_work = reversible_work(far_works[outward], far_works[~outward])
    estimates = _combined(_estimates(branches, limits, work), _estimates(far, far_limits, far_work))
    result = Rips(
        table=_table(ramps, passes, branches, works),
        curves=_curves(ramps, branches),
        **estimates,
        limits=limits,
        warnings=tuple(warnings),
        conditions=conditions,
    )
    report(1.0)
    return result


_Transitions = dict[Crossing, tuple[float, float]]


def _transitions(
    pulls: ReadPulls, tweezers: Tweezers | None, left_out: dict[str, str], report: Report
) -> _Transitions:
    found, causes = {}, {}
    for done, (name, pull) in enumerate(pulls.items()):
        report(done / len(pulls))
        try:
            ramps = ramps_of(name, pull, tweezers.stiffness if tweezers else None)
        except ValueError as error:
            ramps, causes[name] = [], str(error)
        for ramp in ramps:
            try:
                found[ramp] = transition(ramp)
            except ValueError as error:
                causes[name if len(ramps) == 1 else f"{name} (pass {ramp.number})"] = str(error)
    if not found:
        raise ValueError(f"no hairpin's rip was found: {pd.Series(causes).mode()[0]}")
    left_out |= causes
    return found


def _fitted(
    found: _Transitions, conditions: Conditions, left_out: dict[str, str]
) -> tuple[list[Crossing], list[Points], Branches, Branches]:
    """Fit all passes, and again without those of another size, such as from a double tether."""
    ramps, passes = list(found), near_rips(list(found), list(found.values()))
    branches, far = fit_branches(passes, conditions)
    sizes = np.array([_own_size(*each, branches) for each in _aligned(passes, branches)])
    off = abs(sizes - np.median(sizes))
    odd = off > max(_ODD_SHARE * np.median(sizes), _ODD_DEVIATIONS * 1.48 * np.median(off))
    if odd.any() and not odd.all():
        for index in np.flatnonzero(odd):
            name = f"{ramps[index].pull} (pass {ramps[index].number})"
            left_out[name] = "the rip's size is far from that of the others"
        ramps = [ramp for ramp, is_odd in zip(ramps, odd, strict=True) if not is_odd]
        passes = near_rips(ramps, [found[ramp] for ramp in ramps])
        branches, far = fit_branches(passes, conditions)
    if branches.nucleotides > 2 * MAX_STEM + MAX_LOOP:
        raise ValueError(
            f"about {branches.nucleotides / 2:,.0f} pairs open, too many for a hairpin; "
            "use align for long DNA"
        )
    return ramps, passes, branches, far


def _aligned(passes: list[Points], branches: Branches) -> list[Points]:
    shifted = zip(passes, branches.shifts, strict=True)
    return [each._replace(distance=each.distance - shift) for each, shift in shifted]


def _own_size(distance: Floats, force: Floats, start: int, stop: int, branches: Branches) -> float:
    """The nucleotides, from the two ends of one pass alone."""
    share = branches.open_share(distance, force)
    return branches.nucleotides * float(np.median(share[stop:]) - np.median(share[:start]))


def _works(passes: list[Points], branches: Branches) -> tuple[tuple[float, float], Floats]:
    """∫f·dD of each pass. From its own ends to the common limits it follows the branches."""
    starts, stops = np.transpose([each.distance[[0, -1]] for each in passes])
    limits = float(np.median(starts)), float(np.median(stops))
    own = [(f[1:] + f[:-1]) @ np.diff(distance) / 2 for distance, f, _, _ in passes]
    rest = branches.elastic_work(*limits) - branches.elastic_work(starts, stops)
    return limits, np.array(own) / branches.conditions.kT + rest


def _with_directions(ramps: list[Crossing], works: Floats) -> tuple[list[Crossing], list[str]]:
    if (inferred := inferred_back(ramps, works)) is None:
        return ramps, []
    are_back, label = inferred
    hysteresis = works[~are_back].mean() - works[are_back].mean()
    warning = (
        f"All pulls run from the short end to the long. The direction was inferred: {label} take "
        f"{hysteresis:.1f} kT less work, and count as ways back. Name the ways back to be sure."
    )
    turned = zip(ramps, are_back, strict=True)
    return [replace(ramp, outward=not is_back) for ramp, is_back in turned], [warning]


def _estimates(
    branches: Branches, limits: tuple[float, float], work: ReversibleWork
) -> dict[str, float]:
    energy = work.value - float(branches.elastic_work(*limits))
    if not branches.gap_energy(0.5) < energy < branches.gap_energy(100):
        raise ValueError("the work fits no hairpin; check the units of the force and the distance")
    force = float(brentq(lambda f: branches.gap_energy(f) - energy, 0.5, 100))
    gap = float(branches.gap(force))
    count_se = math.hypot(branches.nucleotides_se, _FRAYING)
    return {
        "nucleotides": branches.nucleotides,
        "nucleotides_se": count_se,
        "half_force": force,
        "half_force_se": work.se * branches.conditions.kT / gap,
        "free_energy": energy,
        "free_energy_se": math.hypot(work.se, count_se * branches.energy_per_nucleotide(force)),
        "extension_change": gap,
        "extension_change_se": count_se * float(branches.per_nucleotide(force)),
        "reversible_work": work.value,
        "reversible_work_se": work.se,
    }


def _combined(near: dict[str, float], far: dict[str, float]) -> dict[str, float]:
    """The whole hairpin is seen far from the rips. How much the two fits differ adds to errors."""
    combined: dict[str, float] = {}
    for name in ("nucleotides", "free_energy", "half_force", "extension_change", "reversible_work"):
        best = far if name in ("nucleotides", "free_energy") else near
        difference = 0 if name == "reversible_work" else far[name] - near[name]
        combined |= {name: best[name], f"{name}_se": math.hypot(best[f"{name}_se"], difference)}
    return combined


def _doubts(
    ramps: list[Crossing], works: Floats, work: ReversibleWork, branches: Branches
) -> list[str]:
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
    if not branches.two_state:
        doubts.append(
            "Two states are not resolved: the hairpin frays, opens in stages, hops too fast, or "
            "rips by little more than the noise. The results are for all of it, from the curve on "
            "either side; the force and the hops of a single pass are rough."
        )
    if branches.conditions.elasticity == Conditions().elasticity:
        doubts.append(
            "The strands are the paper's freely jointed ones. For a measured hairpin, choose "
            "worm-like strands and its temperature: the free energy moves by about a tenth."
        )
    return doubts


def _labels(ramp: Crossing) -> dict[str, object]:
    return {"pull": ramp.pull, "pass": ramp.number, "direction": "out" if ramp.outward else "back"}


def _table(
    ramps: list[Crossing], passes: list[Points], fit: Branches, works: Floats
) -> pd.DataFrame:
    rows = [
        _labels(ramp) | _first_rip(points, ramp.outward, fit)
        for ramp, points in zip(ramps, passes, strict=True)
    ]
    return pd.DataFrame(rows).assign(work_kT=works, shift_nm=fit.shifts)


def _first_rip(points: Points, outward: bool, branches: Branches) -> dict[str, float]:
    """A change of state counts once the pass has come three quarters of the way."""
    share = branches.open_share(points.distance, points.force)
    share[: points.start], share[points.stop :] = 0, 1
    decided = np.flatnonzero(abs(share - 0.5) > 0.25)
    changes = np.flatnonzero(np.diff(share[decided] > 0.5))
    at = decided[changes[0]] if outward else decided[changes[-1] + 1]
    distance = points.distance[at]
    force = float(branches.force(distance, not outward) if branches.two_state else points.force[at])
    own = replace(branches, nucleotides=_own_size(*points, branches))
    return {
        "distance_nm": distance,
        "force_pN": force,
        "size_nm": float(own.gap(force)),
        "nucleotides": own.nucleotides,
        "hops": len(changes),
    }


def _curves(ramps: list[Crossing], branches: Branches) -> pd.DataFrame:
    """Each pass in the order of time."""
    parts = [
        (np.transpose(ramp.thinned()) - [shift, 0])[:: 1 if ramp.outward else -1]
        for ramp, shift in zip(ramps, branches.shifts, strict=True)
    ]
    labels = pd.DataFrame([_labels(ramp) for ramp in ramps])
    rows = labels.loc[labels.index.repeat([len(part) for part in parts])].reset_index(drop=True)
    distance, force = np.concatenate(parts).T
    return rows.assign(distance=distance, force=force)
