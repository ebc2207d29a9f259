"""What a column means, what the reader says of its choices, and files that give nothing."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from unzip_core._notices import collected, notify

RNG = np.random.default_rng(1)
TIME = np.arange(400) / 100
TRAP = 700 + 100 * TIME
FORCE = 14 + TRAP % 40 / 15 + RNG.normal(0, 0.1, 400)
EXTENSION = TRAP - FORCE / 0.3
GOOD = b"time_s,position\n0,0\n1,4\n"


def table(columns):
    return pd.DataFrame({"time_s": TIME} | columns).to_csv(index=False).encode()


@pytest.mark.parametrize("name", ["Piezo position (nm)", "stageX_nm", "zpiezo_nm", "AOD (nm)"])
def test_an_actuators_position_is_no_extension(name):
    assert uz.read_pull(table({name: TRAP, "force": FORCE})).distance == pytest.approx(TRAP)


@pytest.mark.parametrize("name", ["Position (nm)", "z_nm", "Piezo distance (nm)", "Distance (nm)"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_the_values_or_the_user_tell_a_trap_from_an_extension(name, noise):
    jitter = np.random.default_rng(2).normal(0, noise, 400)
    content = table({name: np.minimum(TRAP, 2000 - TRAP) + jitter, "force": FORCE})
    with pytest.warns(UserWarning, match="taken as the trap's position"):
        assert uz.read_pull(content).extension is None
    assert uz.read_pull(content, column=name).distance is None
    with collected() as notices:
        assert uz.read_pull(table({name: EXTENSION + 50 * jitter, "force": FORCE})).distance is None
    assert len(notices) == ("istance" not in name)


def test_the_axis_is_asked_for():
    content = table({"x": EXTENSION, "y": FORCE})
    for read in (uz.read_trace, uz.read_pull):
        with pytest.raises(ValueError, match="any of 'x', 'y'"):
            read(content, unit="nm")
    with pytest.warns(UserWarning, match="'x' is taken as the extension"):
        uz.read_pull(content, unit="nm", force_column="y")


@pytest.mark.parametrize(
    ("raw", "good"), [("Force 2x", "Corrected Force 2x"), ("F", "F_corr"), ("force_raw", "force")]
)
def test_a_corrected_force_goes_before_a_raw_one(raw, good):
    content = table({"ext_nm": EXTENSION, raw: FORCE + 3, good: FORCE})
    with pytest.warns(UserWarning, match=f"taken from '{good}'"):
        assert uz.read_pull(content).force == pytest.approx(FORCE)
    assert uz.read_pull(content, force_column=raw).force == pytest.approx(FORCE + 3)


@pytest.mark.parametrize(("zero", "lost"), [(0, [0, 1, 200, 399]), (EXTENSION[0], [200, 201])])
def test_a_length_of_exactly_zero_is_a_lost_bead(zero, lost):
    lengths = EXTENSION - zero
    lengths[lost] = 0
    content = table({"Distance 1 (um)": lengths / 1e3, "force": FORCE})
    with pytest.warns(UserWarning, match="bead is taken as lost"):
        pull = uz.read_pull(content)
    with pytest.warns(UserWarning, match="bead is taken as lost"):
        trace = uz.read_trace(content, model=uz.Model(17), force_column="none", zero=0.0)
    for values in (pull.extension, trace.runs[0]):
        assert np.flatnonzero(np.isnan(values)).tolist() == lost


@pytest.mark.parametrize(("name", "far"), [("position", 300), ("extension_nm", 70)])
def test_a_closed_molecule_is_no_lost_bead(name, far):
    content = table({name: np.resize([0, 0, far, far, far, far, far, far + 1], 400)})
    assert not np.isnan(uz.read_trace(content, model=uz.Model(17)).runs[0]).any()


@pytest.mark.parametrize(
    "rows",
    [
        f"Total,{EXTENSION.sum()},{FORCE.sum()}\n",
        f"\n,{EXTENSION.sum():.1f},{FORCE.sum():.1f}\n,,\n",
        "Mean:,850,15\nSD,115,0.8\n\n",
    ],
    ids=["total", "unlabelled", "statistics"],
)
def test_a_summary_is_no_sample(rows):
    with pytest.warns(UserWarning, match="left out"):
        pull = uz.read_pull(table({"ext_nm": EXTENSION, "force": FORCE}) + rows.encode())
    assert pull.force == pytest.approx(FORCE)


def test_names_are_not_cut_where_they_differ():
    names = [f"extension of {'the tether ' * 15}{k} (nm)" for k in (1, 2)]
    with pytest.raises(ValueError, match=r"tether 1 \(nm\)', .*tether 2 \(nm\)'"):
        uz.read_trace(table(dict.fromkeys(names, EXTENSION)))


def test_time_and_force_come_from_the_signals_group():
    columns = {"time": ("s", TIME), "ext": ("nm", EXTENSION), "force": ("pN", FORCE)}
    channels = [
        uz.Channel(f"'{group}'/'{name}'", unit, (factor * values).copy)
        for group, factor in (("a", 2), ("b", 1))
        for name, (unit, values) in columns.items()
    ]
    pull = uz.read_pull(uz.Recording({each.name: each for each in channels}), column="'b'/'ext'")
    np.testing.assert_allclose([pull.time, pull.force], [TIME, FORCE])


@pytest.mark.parametrize("column", [None, "position"])
def test_traces_are_found_among_pulls(column):
    pull = uz.read_recording(table({"ext_nm": EXTENSION, "force": FORCE}))
    both = uz.Recording({}, curves={"c": uz.read_recording(GOOD)}, groups={"a": pull, "b": pull})
    assert uz.read_trace(both, column=column).runs[0].tolist() == [0, 4]


def test_a_bad_trace_is_named_and_the_others_are_read():
    with pytest.warns(UserWarning, match="file 1 is left out: the file is empty"):
        assert len(uz.read_trace([b"", GOOD, GOOD + b"2,3\n"]).runs) == 2
    with pytest.raises(ValueError, match="a: the file is empty; nor can the other 1"):
        uz.read_trace({"a": b"", "b": b"time_s,position\n"})
    with pytest.raises(ValueError, match=r"b: .* cannot be pooled"):
        uz.read_trace({"a": GOOD, "b": GOOD.replace(b"_s", b"_ms")})


def test_a_bad_trace_is_named_and_the_others_go_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.csv").write_bytes(GOOD)
    (tmp_path / "empty.csv").write_text("time_s,position\n")
    (tmp_path / "volts.csv").write_text("time_s,x (V)\n0,1\n1,2\n")
    with collected() as notices:
        assert uz.read_trace(["empty.csv", "good.csv", "volts.csv"]).samples == 2
    assert [each.partition(" is left out")[0] for each in notices] == ["empty.csv", "volts.csv"]


def test_a_notice_that_files_share_is_given_once():
    files = {name: table({"x_nm": TRAP + k, "force": FORCE}) for k, name in enumerate("abcde")}
    with collected() as notices:
        uz.read_pulls(files)
    assert [each[:34] for each in notices] == ["in 'a', 'b', 'c' and 2 more, 'x_nm"]


def test_each_thread_collects_its_own_notices():
    both = Barrier(2)

    def read(name):
        with collected() as notices:
            both.wait()
            notify(name)
            both.wait()
        return notices

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(read, "ab")) == [["a"], ["b"]]


@pytest.mark.parametrize("force_column", [None, "none"])
def test_a_motor_is_named_before_a_stretch_at_low_force(force_column):
    low = TIME < 1.5
    content = table({"bp": np.where(low, -200, 25 * (TIME - 1.5)), "force": np.where(low, 2, 12)})
    with pytest.raises(ValueError, match="helicase"):
        uz.read_trace(content, model=uz.Model(12), force_column=force_column)
    with pytest.raises(ValueError, match=r"if the time unit is seconds, .* helicase"):
        uz.read_trace(content.replace(b"_s", b""), model=uz.Model(12), force_column=force_column)


def test_a_pull_is_no_motor():
    with pytest.raises(ValueError, match="force is not constant"):
        uz.read_trace(table({"ext_nm": EXTENSION, "force": FORCE - 3}), model=uz.Model(12))


@pytest.mark.parametrize(
    ("labels", "lengths"),
    [
        ("1 1 #N/A 1 2 2", [4, 2]),
        ("1 1 #REF! 1 2 2", [4, 2]),
        ("1 1 ? 1 2 --", [4, 2]),
        ("a a #NV a b b", [4, 2]),
        ("salt salt salt none none none", [3, 3]),
    ],
)
def test_a_missing_label_starts_no_run(labels, lengths):
    rows = "".join(f"{label},{k},{k % 2}\n" for k, label in enumerate(labels.split()))
    trace = uz.read_trace(f"run,time_s,position\n{rows}".encode())
    assert [len(run) for run in trace.runs] == lengths
