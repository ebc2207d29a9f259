"""What a file holds, before anything is assumed about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.io.columns import role_of
from unzip_core.io.formats.memory import (
    check_memory,
    is_out_of_memory,
    out_of_memory,
    within_memory,
)
from unzip_core.io.stamps import stored_number

CUT_SHORT = "it is cut short; copy or save it again"
# Converting a channel's unit, and leaving out its gaps, takes several copies of it.
_BYTES_PER_SAMPLE = 6 * 8
_MARKS = (-999, -999.9, -999.99, -9999, -99999, -999999, 9999, 99999, 999999, -32768, 32767)
_NEEDS_EXTRA = (
    "reading {} files needs the 'instruments' extra: pip install '.[instruments]' in a clone"
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One column or channel. It is only read and checked when its `values` are asked for.

    Attributes
    ----------
    name : str
        As in the file.
    unit : str or None
        What the file says, if anything.

    Examples
    --------
    >>> channel = uz.read_recording(b"Force (pN)\\n17.4\\n17.3\\n").channels["Force (pN)"]
    >>> channel.role, channel.unit, channel.values
    ('force', 'pN', array([17.4, 17.3]))
    """

    name: str
    unit: str | None
    _read: Callable[[], Floats] = field(repr=False)
    _clock: Callable[[], Floats] | None = field(default=None, repr=False)
    _cells: pd.Series | None = field(default=None, repr=False)
    _length: int | None = field(default=None, repr=False)
    _is_setting: bool = field(default=False, repr=False)
    _role: str | None = field(default=None, repr=False)
    # Whether each value is the mean over the frame that ends at its time.
    _ends_frames: bool = field(default=False, repr=False)

    @property
    def role(self) -> str | None:
        """What the name suggests: time, signal, trap, force, run or direction; or frame.

        A few numbers beside far longer channels are a "setting", whatever their name. JPK's
        signal of a bead or a cantilever is a "detector", unless it is calibrated as a force.
        """
        return "setting" if self._is_setting else self._role or role_of(self.name, self.unit)

    @cached_property
    def values(self) -> Floats:
        """The numbers, in the channel's own unit. NaN marks a missing one."""
        with within_memory():
            return _without_marks(self._read())

    @cached_property
    def times(self) -> Floats | None:
        """The time of each value in seconds, if the channel has a clock of its own."""
        return self._clock() if self._clock else None


@dataclass(frozen=True, eq=False)
class Recording:
    """What a file holds, from `read_recording`.

    Attributes
    ----------
    channels : dict
        Each `Channel` by its name.
    settings : dict
        What dna-unzip stored in the file's header, if it wrote the file. Of other text
        files, only a force in pN, as force_pN.
    curves : dict
        Bluelake's FD curves by name, each a `Recording` of its own distance and force. In other
        files, the groups, sheets or structs that hold a length, but are not among `groups`.
    groups : dict
        The file's groups, sheets or structs by name, if they measure the same: each is a run.

    Examples
    --------
    >>> recording = uz.read_recording(b"time_s,position\\n0,0\\n0.1,2\\n")
    >>> list(recording.channels)
    ['time_s', 'position']
    """

    channels: dict[str, Channel]
    settings: dict[str, str] = field(default_factory=dict)
    curves: dict[str, "Recording"] = field(default_factory=dict)
    groups: dict[str, "Recording"] = field(default_factory=dict)

    def stored(self, name: str) -> float | None:
        """Return a number from `settings`.

        Parameters
        ----------
        name : str
            Such as "force_pN".

        Returns
        -------
        float or None
            None if the file does not state it.
        """
        return stored_number(self.settings, name)

    def stated_force(
        self, force_column: str | int | None = None, force_unit: str | None = None
    ) -> float | None:
        """Return the constant force that the file states, in its header or in a column.

        Parameters
        ----------
        force_column, force_unit : optional
            As in `read_trace`.

        Returns
        -------
        float or None
            In pN. None if it states no force, or several, or one that changes.

        Examples
        --------
        >>> uz.read_recording(b"position,force_pN\\n0,17.4\\n2,17.4\\n").stated_force()
        17.4
        """
        from unzip_core.io.forces import force_of  # That module builds on this one.

        force = force_of(self, force_column, force_unit)
        return force.rounded if force else None


def _without_marks(values: Floats) -> Floats:
    """Instruments write infinity, 9.9e37 or −9999 for a missing sample.

    A number like the last is only taken for a mark if it lies far outside all others.
    """
    if not len(values) or max(-np.fmin.reduce(values), np.fmax.reduce(values)) < 999:
        return values
    missing = np.abs(values) > 9e36
    suspect = np.isin(values, _MARKS)
    if suspect.any() and (others := values[~(suspect | missing | np.isnan(values))]).size:
        low, high = others.min(), others.max()
        missing |= suspect & ((values < 2 * low - high - 100) | (values > 2 * high - low + 100))
    return np.where(missing, np.nan, values) if missing.any() else values


def as_text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def by_name(channels: Iterable[Channel]) -> dict[str, Channel]:
    return {channel.name: channel for channel in channels}


def guarded(kind: str, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except UserWarning:  # A notice, where warnings are raised.
        raise
    except Exception as error:  # These libraries fail in many ways on a damaged file.
        if is_out_of_memory(error):
            raise ValueError(f"the {kind} file cannot be read: {out_of_memory()}") from None
        if isinstance(error, ImportError):
            raise ValueError(_NEEDS_EXTRA.format(kind)) from None
        raise ValueError(
            f"the {kind} file cannot be read: {' '.join(str(error).split())[:200]}"
        ) from None


def lazy_floats(kind: str, read: Callable[[], Any], length: int = 0) -> Callable[[], Floats]:
    def floats() -> Floats:
        check_memory(f"a channel of {length:,} samples", _BYTES_PER_SAMPLE * length)
        return guarded(kind, lambda: np.asarray(read(), dtype=float))

    return floats
