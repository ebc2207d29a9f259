from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz

SECONDS = [0, 2.5, np.nan, 5.7]
DELTAS = pd.to_timedelta([0, 2500, None, 5700], "ms")
DATES = pd.Timestamp("2024-03-31 01:59:58", tz="Europe/Paris") + DELTAS  # The clocks go forward.
TIMES = {
    "index": DELTAS,
    "series": pd.Series(DELTAS, index=[5, 6, 7, 8]),
    "ns": DELTAS.to_numpy().astype("m8[ns]"),
    "ms": DELTAS.to_numpy().astype("m8[ms]"),
    "list of NumPy's": list(DELTAS.to_numpy()),
    "timedeltas": [timedelta(seconds=s) if s == s else None for s in SECONDS],
    "dates": DATES,
    "series of dates": pd.Series(DATES, index=[5, 6, 7, 8]),
    "list of dates": list(DATES),
    "NumPy's dates": DATES.tz_convert(None).to_numpy(),
    "datetimes": [datetime(2024, 1, 1) + timedelta(0, s) if s == s else None for s in SECONDS],
}


@pytest.mark.parametrize("kind", TIMES)
def test_a_pull_takes_times_of_any_kind(kind):
    pull = uz.Pull(extension=[1, 2, 3, 4], force=[1, 2, 3, 4], time=TIMES[kind])
    np.testing.assert_allclose(pull.time, SECONDS)
    assert len(pull.between(timedelta(seconds=2), np.timedelta64(6000, "ms"))) == 3
    with pytest.raises(ValueError, match="force must be numbers: these are times"):
        uz.Pull(extension=[1, 2, 3, 4], force=TIMES[kind])


@pytest.mark.parametrize(
    "dt", [timedelta(microseconds=2), np.timedelta64(2000, "ns"), pd.Timedelta(2, "us")]
)
def test_a_timedelta_is_a_duration(dt):
    assert uz.Trace([[0, 1]], dt=dt).dt == pytest.approx(2e-6)
    assert uz.Jumps([[0, 1], [0, 0]], dt=dt).dt == pytest.approx(2e-6)
    np.testing.assert_allclose(uz.Dwells([1, 1], [dt, 2 * dt]).times, [2e-6, 4e-6])
    pull = uz.read_pull(b"extension_nm,force\n700,14\n710,15\n", dt=dt)
    np.testing.assert_allclose(pull.time, [0, 2e-6])
