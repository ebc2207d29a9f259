"""Which of many traces belong together, by what their files state."""

from collections.abc import Mapping

import numpy as np

from unzip_core._notices import listed, notify
from unzip_core.data.copies import checksums, copies_among
from unzip_core.data.jumps import check_poolable
from unzip_core.data.stated_force import FORCE_TOLERANCE, by_force
from unzip_core.data.trace import Trace

# The force, Δt and the length are checked on the traces, and the rest may differ between files.
_SHARED_SETTINGS = (
    "sigma",
    "noise_floor",
    "kT_pN_nm",
    "attempt_rate_per_s",
    "energies_kT",
    "kuhn_length_nm",
    "nucleotide_length_nm",
    "stretch_modulus_pN",
    "strand_persistence_length_nm",
)


def without_copies(traces: Mapping[str, Trace]) -> dict[str, Trace]:
    copies = copies_among(
        traces, lambda t: (t.dt, t.force, checksums(t.runs), checksums(t.reverse_runs))
    )
    return {name: trace for name, trace in traces.items() if name not in copies}


def at_each_force(traces: Mapping[str, Trace], is_set: bool) -> list[dict[str, Trace]]:
    """The traces that can be pooled, from the lowest force.

    If the force `is_set`, measured ones may differ by their calibration.
    """
    stated = {name: trace._stated for name, trace in traces.items() if trace._stated}
    groups, silent = by_force(stated), [name for name in traces if name not in stated]
    if len(groups) > 1 and is_set:
        spread = np.ptp([force.value for force in stated.values()])
        groups = groups if spread > FORCE_TOLERANCE else [list(stated)]
    if len(groups) > 1 and silent:
        raise ValueError(
            f"the files state several forces, but there is none in {listed(silent, 3)}; give the "
            "force of each"
        )
    if groups and silent and not is_set:
        force = stated[groups[0][0]]
        notify(f"no force is stated in {listed(silent, 3)}, so that of the rest is taken: {force}")
    parts = [{name: traces[name] for name in traces if name in group} for group in groups]
    parts = parts if len(parts) > 1 else [dict(traces)]
    for part in parts:
        for name, trace in part.items():
            try:
                check_poolable(next(iter(part.values())), trace)
            except ValueError as error:  # Nothing tells which of the two is the wrong one.
                raise ValueError(f"{name}: {error}") from None
    return parts


def at_one_force(traces: Mapping[str, Trace], is_set: bool) -> list[Trace]:
    first, *others = at_each_force(traces, is_set)
    if others:
        ends = (next(iter(part.items())) for part in (first, others[-1]))
        held = " and ".join(f"{listed([name])} at {trace._stated}" for name, trace in ends)
        raise ValueError(f"{held} cannot be pooled; read the traces of each force by themselves")
    return list(first.values())


def notify_unlike_settings(headers: Mapping[str, Mapping[str, str]]) -> None:
    for setting in _SHARED_SETTINGS:
        stated = {headers[k][setting]: k for k in sorted(headers) if setting in headers[k]}
        if len(stated) > 1:
            shown = list(stated.items())[:2]
            held = ", and ".join(f"{value:.40} in {listed([name])}" for value, name in shown)
            notify(f"the files are analysed together, though their {setting} differs: {held}")
