"""Tells a passive trap's recording, in which the force hops, and makes that force its signal."""

from dataclasses import replace

import numpy as np

from unzip_core._arrays import Floats, correlation
from unzip_core._notices import collected, listed, notify
from unzip_core.io import channels
from unzip_core.io.channels import Column
from unzip_core.io.columns import PICONEWTONS, canonical_unit
from unzip_core.io.forces import pick_force, piconewtons_of, tension
from unzip_core.io.formats.channel import Channel, Recording

# The tether's axis has so many times the force of the others.
_ALONG_TETHER = 3
# In a passive trap the force is a mirror image of the extension, but for the noise.
_MIRRORED, _BLOCK = -0.8, 5


def hopping_force(
    recording: Recording, column: Column, force_column: Column, unit: str | None
) -> Channel | None:
    """The channel that is the signal, if that is a force."""
    in_newtons = canonical_unit(unit or "") in PICONEWTONS
    if column is not None:
        chosen = channels.pick_signal(recording, column)
        is_force = chosen.role == "force" or chosen.unit in PICONEWTONS
        return chosen if in_newtons or (is_force and not unit) else None
    forces = [] if force_column == "none" else channels.with_role(recording, "force")
    if in_newtons and not forces:
        return channels.pick_signal(recording, None)
    if not (forces or force_column not in (None, "none")) or (unit and not in_newtons):
        return None
    if (lengths := channels.with_role(recording, "signal")) and not in_newtons:
        if len(lengths) > 1 or not mirrors(recording, lengths[0], force_column):
            return None
        notify(
            f"the force falls whenever {listed([lengths[0].name])} rises, as in a passive trap, so "
            "the force is taken as the signal; choose the column if that is wrong"
        )
    force = (force_column is None and _along_tether(forces)) or pick_force(
        recording, None, force_column
    )
    # One without noise is a setting.
    return force if force and np.nanmax(force.values) > np.nanmin(force.values) else None


def mirrors(recording: Recording, length: Channel, force_column: Column) -> bool:
    """Whether the force hops against this length."""
    try:
        with collected():  # It is for the reader to say what it chooses, and what is wrong.
            forces = piconewtons_of(recording, length, force_column)
    except ValueError:
        return False
    return forces is not None and is_mirror_image(length.values, forces)


def is_mirror_image(lengths: Floats, forces: Floats) -> bool:
    pairs = np.array([lengths, forces])[:, np.isfinite(lengths + forces)]
    if (count := pairs.shape[1] // _BLOCK) < 20:
        return False
    means = pairs[:, : count * _BLOCK].reshape(2, count, _BLOCK).mean(axis=2)
    return bool(np.ptp(means, axis=1).min() > 1e-6 and correlation(*means) < _MIRRORED)


def as_length(recording: Recording, force: Channel, unit: str | None) -> Recording:
    """The same recording, with 1 nm for each pN of that force, for the reader of traces."""
    values = tension(force, unit)
    signal = replace(force, unit="nm", _read=lambda: values, _role="signal")
    return Recording(recording.channels | {force.name: signal})


def _along_tether(forces: list[Channel]) -> Channel | None:
    if len(forces) < 2 or len({each.unit for each in forces}) > 1:
        return None
    sizes = {each: abs(np.nanmedian(each.values)) for each in forces}
    *_, second, largest = sorted(forces, key=sizes.__getitem__)
    if not sizes[largest] > _ALONG_TETHER * sizes[second]:
        return None
    others = listed((each.name for each in forces if each is not largest), 3)
    notify(
        f"the signal is taken from {listed([largest.name])}, which is far larger than "
        f"{others}; choose the column if that is wrong"
    )
    return largest
