"""What a reader leaves out is said, and what stops it is named rightly."""

import io
import struct
from itertools import permutations
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsFile, TdmsWriter

import unzip_core as uz
from unzip_core.data.pull import named_pulls
from unzip_core.io.pulls import _short_names

TRACE = b"time_s,position\n0,0\n0.1,1\n0.2,2\n0.3,1\n"
PULL = b"extension_nm,force_pN\n700,14\n710,15\n"


def test_identical_files_count_once_in_any_order():
    for names in permutations(["a.csv", "a (1).csv", "b.csv"]):
        with pytest.warns(
            UserWarning, match=r"a \(1\).csv is left out: it is identical to 'a.csv'"
        ):
            pulls = uz.read_pulls({k: PULL + b"720,16\n" * ("b" in k) for k in names})
        assert (sorted(pulls), list(pulls.problems)) == (["a.csv", "b.csv"], ["a (1).csv"])
        assert pulls["a (1).csv"] is pulls["a.csv"]
        with pytest.warns(
            UserWarning, match=r"a \(1\).csv is left out: it is identical to 'a.csv'"
        ):
            trace = uz.read_trace({k: TRACE + b"0.4,0\n" * ("b" in k) for k in names})
        assert sorted(map(len, trace.runs)) == [4, 5]
    with pytest.warns(UserWarning, match="2 is left out: it is identical to '1'"):
        assert list(named_pulls([uz.read_pull(PULL), uz.read_pull(PULL)])) == ["1"]


def test_rows_that_are_left_out_are_counted():
    with pytest.warns(UserWarning, match="no time are left out: 1, from data row 5"):
        trace = uz.read_trace(TRACE + b",7\n\n0.5,3\n0.6,4\n")
    assert [run.tolist() for run in trace.runs] == [[0, 1, 2, 1], [3, 4]]
    with pytest.warns(UserWarning, match="too few cells .*: 1, from line 4"):
        pull = uz.read_pull(PULL.replace(b",", b" ") + b"720\n730 16\n")
    assert pull.extension.tolist() == [700, 710, 730]


@pytest.mark.parametrize("lost_bytes", [0, 8 * 3 + 5, 8 * 14, 170])
def test_a_tdms_file_whose_writer_was_cut_off(lost_bytes):
    with TdmsWriter(file := io.BytesIO()) as writer:
        for part in np.arange(20.0).reshape(2, 10):
            last = file.tell()
            columns = {"extension_nm": 700 + part, "force": 1 + part}
            writer.write_segment([ChannelObject("g", *column) for column in columns.items()])
    content = bytearray(file.getvalue())
    struct.pack_into("<Q", content, last + 12, 2**64 - 1)
    content = bytes(content[: len(content) - lost_bytes])
    with pytest.warns(UserWarning, match="writer of the file was cut off"):
        pull = uz.read_pull(content)
    force = TdmsFile.read(io.BytesIO(content))["g"]["force"][:]
    np.testing.assert_array_equal([pull.extension, pull.force], [699 + force, force])


def test_files_on_two_drives_have_names():
    paths = map(PureWindowsPath, ["C:/me/day/a.csv", "D:/old/a.csv", "c:/me/night/a.csv"])
    assert _short_names(list(paths)) == ["C/day/a.csv", "D/a.csv", "C/night/a.csv"]


@pytest.mark.parametrize(
    "error",
    [
        pd.errors.ParserError("Error tokenizing data. C error: out of memory"),
        RuntimeError("can't start new thread"),
        MemoryError(),
    ],
)
def test_a_table_that_is_too_large_is_called_so(error, monkeypatch):
    with pytest.raises(ValueError, match="quotation mark is opened"):
        uz.read_pull(PULL + b'720,"16\n730,17\n')

    def fail(*_, **__):
        raise error

    monkeypatch.setattr(pd, "read_csv", fail)
    for read in (uz.read_pull, uz.read_trace, uz.read_pulls, uz.read_table):
        with pytest.raises(ValueError, match=r"does not fit in .*memory"):
            read(b"# dna-unzip pull format 1\n" + PULL)


@pytest.mark.parametrize("origin", [pd.Timedelta("23:59:59.9"), pd.Timestamp("2024-05-01 12:00")])
def test_times_as_pandas_and_numpy_save_them(origin):
    times = origin + pd.to_timedelta(50 * np.arange(5), "ms")
    table = pd.DataFrame({"time": times, "position": [0, 1, 2, 1, 2]})
    np.save(array := io.BytesIO(), np.rec.fromarrays([times, table["position"]], names=[*table]))
    for content in (table.to_csv(index=False).encode(), array.getvalue()):
        trace = uz.read_trace(content, dt=np.timedelta64(50, "ms"))
        assert (trace.dt, trace.runs[0].tolist()) == (pytest.approx(0.05), [0, 1, 2, 1, 2])
