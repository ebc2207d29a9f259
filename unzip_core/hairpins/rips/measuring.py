"""A hairpin's rips in a moving trap, and its size and free energy from them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from unzip_core._arrays import Floats
from unzip_core.data.pull import Pull, Pulls, ReadPulls, named_pulls
from unzip_core.hairpins.rips.bennett import ReversibleWork, reversible_work
from unzip_core.hairpins.rips.branches import Branches, Points, fit_branches, near_rips
from unzip_core.hairpins.rips.directions import inferred_back, named_back
from unzip_core.hairpins.rips.doubts import molecule_doubts, work_doubts
from unzip_core.hairpins.rips.ramps import NO_RISE, Crossing, ramps_of, transition
from unzip_core.hairpins.rips.result import Rips
from unzip_core.hairpins.rips.stages import is_all_rips, needs_stages, rip_range, staged_branches
from unzip_core.hairpins.rips.staircase import Staircase, staircase
from unzip_core.hairpins.rips.steps import step_tables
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
    """Find every rip of each pull, and measure the molecule's size, half force and free energy.

    No sequence is needed, and one pull out is enough for the rips. The free energy needs pulls out
    and back. A folded and an unfolded branch are fitted to all passes, and their gap gives the
    nucleotides. Bennett's acceptance ratio gives the reversible work. What the tether does not
    store of that is the free energy at zero force.

    Parameters
    ----------
    pulls : Pull, list of Pull, or dict of name to Pull
        Of one kind of molecule, in one tether and trap. Each may hold many passes. One that shows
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
        Each rip in `steps`, and what follows from all of them. `fit_ruptures` takes it further.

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
    staircases = _staircases(named, tweezers, conditions, left_out, stage(report, 0, 0.8))
    found, is_staged = _transitions(staircases, left_out)
    ramps, unaligned, branches, far = _fitted(
        found, staircases if is_staged else None, conditions, left_out
    )
    passes = _aligned(unaligned, branches)
    limits, works = _works(passes, branches)
    shifts = dict(zip(ramps, branches.shifts, strict=True))

    def turned(ramp: Crossing) -> Crossing:
        return replace(ramp, outward=False) if ramp.pull in backs else ramp

    warnings: list[str] = []
    if back is None and all(ramp.outward for ramp in ramps):
        backs, warnings = _inferred(ramps, works)
    # Where directions were inferred, those of the passes that were left out are unknown.
    listed = ramps if warnings else staircases
    steps, ends = step_tables(
        ((turned(ramp), staircases[ramp], shifts.get(ramp, 0.0)) for ramp in listed), conditions
    )
    ramps = list(map(turned, ramps))
    if tweezers is None and any(named[ramp.pull].distance is None for ramp in ramps):
        warnings.append("The trap's stiffness was estimated from the rips; give it if it is known.")
    outward = np.array([ramp.outward for ramp in ramps])
    work = reversible_work(works[outward], works[~outward])
    far_limits, far_works = _works(_aligned(unaligned, far), far)
    far_work = reversible_work(far_works[outward], far_works[~outward])
    estimates = _combined(_estimates(branches, limits, work), _estimates(far, far_limits, far_work))
    table = _table(ramps, passes, branches, works)
    warnings += work_doubts(ramps, works, work)
    warnings += molecule_doubts(far, is_staged, steps, len(ramps))
    warnings += [f"{name} is left out: {cause}." for name, cause in left_out.items()]
    result = Rips(
        table=_with_first_steps(table, steps) if is_staged else table,
        curves=_curves(ramps, branches),
        **estimates,
        limits=limits,
        warnings=tuple(warnings),
        conditions=conditions,
        steps=steps,
        ends=ends,
    )
    report(1.0)
    return result


_Staircases = dict[Crossing, Staircase]
_Transitions = dict[Crossing, tuple[float, float]]


def _staircases(
    pulls: ReadPulls,
    tweezers: Tweezers | None,
    conditions: Conditions,
    left_out: dict[str, str],
    report: Report,
) -> _Staircases:
    found, causes = {}, {}
    for done, (name, pull) in enumerate(pulls.items()):
        try:
            ramps = ramps_of(name, pull, tweezers.stiffness if tweezers else None)
        except ValueError as error:
            ramps, causes[name] = [], str(error)
        for index, ramp in enumerate(ramps):
            report((done + index / len(ramps)) / len(pulls))
            found[ramp] = staircase(ramp, conditions)
    if not found:
        raise _no_rip(causes)
    left_out |= causes
    return found


def _transitions(staircases: _Staircases, left_out: dict[str, str]) -> tuple[_Transitions, bool]:
    """The forces between which each pass opens, and whether most open in stages."""
    found, causes, votes = {}, {}, []
    passes = Counter(ramp.pull for ramp in staircases)
    for ramp, stairs in staircases.items():
        try:
            found[ramp] = main = transition(ramp)
        except ValueError as error:
            # Long DNA slips too, but opens gradually in between.
            if not (own := rip_range(stairs)) or (
                NO_RISE in str(error) and not is_all_rips(stairs)
            ):
                causes[ramp.pull if passes[ramp.pull] == 1 else ramp.name] = str(error)
                continue
            found[ramp], main = own, None
        votes.append(needs_stages(stairs, main))
    if not found:
        raise _no_rip(causes)
    left_out |= causes
    if is_staged := 2 * sum(votes) > len(votes):
        found = {ramp: rip_range(staircases[ramp]) or main for ramp, main in found.items()}
    return found, is_staged


def _no_rip(causes: dict[str, str]) -> ValueError:
    return ValueError(f"no hairpin's rip was found: {pd.Series(causes).mode()[0]}")


def _fitted(
    found: _Transitions,
    stages: _Staircases | None,
    conditions: Conditions,
    left_out: dict[str, str],
) -> tuple[list[Crossing], list[Points], Branches, Branches]:
    """Fit all passes, and again without those of another size, such as from a double tether."""

    def fit(ramps: list[Crossing]) -> tuple[list[Points], Branches, Branches]:
        passes = near_rips(ramps, [found[ramp] for ramp in ramps])
        if stages is None:
            return passes, *fit_branches(passes, conditions)
        return passes, *staged_branches([stages[ramp] for ramp in ramps], passes, conditions)

    ramps = list(found)
    passes, branches, far = fit(ramps)
    sizes = np.array([_own_size(*each, branches) for each in _aligned(passes, branches)])
    off = abs(sizes - np.median(sizes))
    odd = off > max(_ODD_SHARE * np.median(sizes), _ODD_DEVIATIONS * 1.48 * np.median(off))
    if odd.any() and not odd.all():
        for index in np.flatnonzero(odd):
            left_out[ramps[index].name] = "the rip's size is far from that of the others"
        ramps = [ramp for ramp, is_odd in zip(ramps, odd, strict=True) if not is_odd]
        passes, branches, far = fit(ramps)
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


def _inferred(ramps: list[Crossing], works: Floats) -> tuple[set[str], list[str]]:
    """The pulls that seem to be ways back, and a warning if there are any."""
    if (inferred := inferred_back(ramps, works)) is None:
        return set(), []
    are_back, label = inferred
    hysteresis = works[~are_back].mean() - works[are_back].mean()
    warning = (
        f"All pulls run from the short end to the long. The direction was inferred: {label} take "
        f"{hysteresis:.1f} kT less work, and count as ways back. Name the ways back to be sure."
    )
    return {ramps[index].pull for index in np.flatnonzero(are_back)}, [warning]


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


def _table(
    ramps: list[Crossing], passes: list[Points], fit: Branches, works: Floats
) -> pd.DataFrame:
    rows = [
        ramp.labels | _first_rip(points, ramp.outward, fit)
        for ramp, points in zip(ramps, passes, strict=True)
    ]
    return pd.DataFrame(rows).assign(work_kT=works, shift_nm=fit.shifts)


def _with_first_steps(table: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """Two branches cannot tell where the first of several rips is."""
    first = table[["pull", "pass"]].merge(steps[steps["rip"] == 1], how="left")
    return table.assign(
        distance_nm=first["distance"].fillna(table["distance_nm"]),
        force_pN=first["force"].fillna(table["force_pN"]),
    )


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
    labels = pd.DataFrame([ramp.labels for ramp in ramps])
    rows = labels.loc[labels.index.repeat([len(part) for part in parts])].reset_index(drop=True)
    distance, force = np.concatenate(parts).T
    return rows.assign(distance=distance, force=force)
