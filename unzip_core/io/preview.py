"""A first look at a recording, before its options are right."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._notices import collected
from unzip_core.data.times import in_seconds
from unzip_core.io import channels, clocks
from unzip_core.io.channels import Column
from unzip_core.io.forces import piconewtons_of
from unzip_core.io.formats.channel import Recording
from unzip_core.io.formats.memory import within_memory


@within_memory()
def preview(
    recording: Recording,
    *,
    column: Column = None,
    time_column: Column = None,
    force_column: Column = None,
    time_unit: str | None = None,
    dt: float | None = None,
) -> pd.DataFrame:
    """Show what can be made of a recording, even while `read_trace` would refuse it.

    Parameters
    ----------
    recording : Recording
        From `read_recording`.
    column, time_column, force_column, time_unit, dt : optional
        As in `read_trace`.

    Returns
    -------
    pandas.DataFrame
        The column signal, in the unit ``attrs["unit"]``; and where they can be told, time in
        seconds and force in pN.

    Examples
    --------
    >>> recording = uz.read_recording(b"time_s,position\\n0,0\\n0.1,2\\n")
    >>> uz.preview(recording)["signal"].tolist()
    [0.0, 2.0]
    """
    recording, dt = next(iter(recording.groups.values()), recording), in_seconds(dt)
    signal = _attempt(lambda: channels.pick_signal(recording, column, (time_column, force_column)))
    signal = signal or next(iter(channels.with_role(recording, "trap")), None)
    signal = signal or list(recording.channels.values())[-1]
    values = _attempt(lambda: channels.tracked_values(signal, None))
    values = np.zeros(0) if values is None else values
    times = _attempt(lambda: clocks.seconds_of(recording, signal, time_column, time_unit, dt))
    if times is None and dt:
        times = dt * np.arange(len(values))
    forces = _attempt(lambda: piconewtons_of(recording, signal, force_column))
    columns = {"signal": values, "time": times, "force": forces}
    table = pd.DataFrame(
        {name: row for name, row in columns.items() if row is not None}, copy=False
    )
    table.attrs["unit"] = signal.unit
    return table


def _attempt(read: Callable[[], Any]) -> Any:
    try:
        with collected():  # It is for the readers to say what they choose.
            return read()
    except ValueError:
        return None
