import io
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from lumicks import pylake

import unzip_core as uz
from unzip_core._notices import collected

RNG = np.random.default_rng(0)
TIME = np.arange(600) / 1000
HOPS = 500 + 18 * (np.cumsum(RNG.random(600) < 0.05) % 2) + RNG.normal(0, 1, 600)
FRAME = pd.DataFrame({"Time (ms)": 1e3 * TIME, "extension_um": HOPS / 1e3, "force_pN": 14.0})
FILE = FRAME.to_csv(index=False).encode()
UNTIMED = FRAME.drop(columns="Time (ms)")
START = 1_700_000_000 * 10**9

FORMS = {
    "frame": FRAME,
    "named index": FRAME.set_index("Time (ms)"),
    "two levels": FRAME.assign(run="a").set_index(["run", "Time (ms)"]),
    "timedeltas": UNTIMED.set_axis(pd.to_timedelta(TIME, unit="s")),
    "datetimes": UNTIMED.set_axis(pd.date_range("2024-05-01", periods=600, freq="ms", tz="UTC")),
    "a column of dates": UNTIMED.assign(when=pd.date_range("2024-05-01", periods=600, freq="ms")),
    "shuffled labels": FRAME.set_axis(RNG.permutation(600)),
    "nullable": FRAME.convert_dtypes().assign(note=pd.Categorical(["ok"] * 600), none=None),
    "text": FRAME.astype(str),
    "arrays": {name: column.to_numpy() for name, column in FRAME.items()},
    "lists, and one force": FRAME.to_dict("list") | {"force_pN": 14},
}


def assert_same_pull(ours, theirs):
    for name in ("extension", "force", "time"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_a_table_in_memory_reads_as_its_file(form):
    table = FORMS[form]
    assert_same_pull(uz.read_pull(table), uz.read_pull(FILE))
    assert_same_pull(uz.read_pulls(table)["1"], uz.read_pulls({"a": table})["a"])
    ours, theirs = (uz.read_trace(each, zero=0.5) for each in (table, FILE))
    assert (ours.dt, ours.force) == (theirs.dt, theirs.force) == (0.001, 14)
    np.testing.assert_allclose(ours.runs, theirs.runs, atol=1e-9)


@pytest.mark.slow
def test_hopping_takes_a_table_or_a_series():
    expected = uz.hopping(FILE).lifetimes
    timed = FORMS["timedeltas"]
    for source in (FORMS["arrays"], timed, timed["extension_um"]):
        assert uz.hopping(source).lifetimes == pytest.approx(expected)
    assert uz.hopping(pd.Series(HOPS), dt=1e-3).lifetimes == pytest.approx(expected)


def test_a_recording_does_not_follow_later_changes():
    columns = {"extension_nm": HOPS.copy()}
    recording = uz.read_recording(columns)
    columns["extension_nm"][:] = 0
    np.testing.assert_array_equal(recording.channels["extension_nm"].values, HOPS)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (FRAME[:0], "no rows of numbers"),
        ({"extension_nm": HOPS, "force": HOPS[:5]}, "'force' has 5 values"),
        ({"extension_nm": np.ones((5, 2))}, "give each column a name"),
        (FRAME.assign(force_pN=[14] * 599 + ["high"]), "row 600 .* is 'high', not a number$"),
        (UNTIMED.set_axis(TIME * 1e3), "'time' has no unit"),
    ],
)
def test_what_is_unclear_is_refused(table, words):
    with pytest.raises(ValueError, match=words):
        uz.read_pull(table)


@pytest.fixture(scope="module")
def bluelake():
    stamps = START + 12_800 * 50 * np.arange(1, 601)
    slow = {"Distance/Distance 1": np.where(TIME == 0.3, 0, HOPS / 1e3)}
    slow |= {f"Force LF/Force 2{axis}": RNG.normal(10, 0.1, 600) for axis in "xy"}
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        for name, values in slow.items():
            file[name] = np.rec.fromarrays([stamps, values], names="Timestamp,Value")
            file[name].attrs["Kind"] = "TimeSeries"
        fast = file.create_dataset("Force HF/Force 2x", data=RNG.normal(10, 1, 30_100))
        fast.attrs.update({"Kind": "Continuous", "Sample rate (Hz)": 78125.0})
        fast.attrs.update({"Start time (ns)": START, "Stop time (ns)": START + 12_800 * 30_100})
        curve = file.create_dataset("FD Curve/one", data="{}")
        curve.attrs.update({"Start time (ns)": stamps[100], "Stop time (ns)": stamps[250]})
    return content.getvalue(), pylake.File.from_h5py(h5py.File(content))


def test_pylakes_file_and_curves(bluelake, monkeypatch):
    content, file = bluelake
    curve = file.fdcurves["one"].with_offset(force_offset=1)
    monkeypatch.setitem(sys.modules, "lumicks.pylake", None)  # Importing it would now fail.
    with collected():
        assert_same_pull(uz.read_pull(file), uz.read_pull(content))
        stored = uz.read_pull(content, curve="one")
    pull = uz.read_pull(curve)
    assert_same_pull(
        pull, uz.Pull(extension=1e3 * curve.d.data, force=curve.f.data, time=curve.d.seconds)
    )
    np.testing.assert_allclose(pull.force, stored.force + 1)
    np.testing.assert_allclose(uz.read_pulls(file.fdcurves)["one"].force, stored.force)


def test_pylakes_slices_keep_their_units_and_clocks(bluelake):
    content, file = bluelake
    expected = uz.hopping(content, force_column="none")
    for distance in (file.distance1, file["Distance"]["Distance 1"]):
        found = uz.hopping(distance)
        assert (found.dt, found.lifetimes) == (expected.dt, expected.lifetimes)
    pull = uz.read_pull({"extension": file.distance1, "f": file.force2x})
    averaged, _ = file.force2x.downsampled_like(file.distance1)
    np.testing.assert_allclose(pull.force, averaged.data)
    halves = {"a": file.distance1[:"190ms"], "b": file.distance1["190ms":]}
    assert len(uz.read_trace(halves, model=uz.Model(14), zero=0.5).runs) == 2
    with pytest.raises(ValueError, match="has no unit"):
        uz.hopping(file.distance1 * 1000)
