import io

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

import unzip_core as uz


@pytest.mark.parametrize(
    ("text", "options", "time"),
    [
        (
            "Time\tExtensionnm\tForce\tssExt\n0\t700\t14\t1\n0.1\t710\t15\t2\n0.4\t725\t16\t3\n",
            {},
            [0, 0.1, 0.4],
        ),
        ("Force (pN);Distance (µm)\n14,0;0,700\n15,0;0,710\n;\n16,0;0,725\n", {}, None),
        (
            "distance_nm,extension_nm,force_pN\n1,700,14\n2,710,15\n3,725,16\n",
            {"dt": 0.5},
            [0, 0.5, 1],
        ),
        (
            "t (ms),x (nm),F (nN)\n0,-700,0.014\n2,-710,0.015\n5,-725,0.016\n",
            {"invert": True},
            [0, 0.002, 0.005],
        ),
        (
            "700 14\n710 15\n725 16\n",
            {"column": 0, "force_column": 1, "unit": "nm", "time_column": "none"},
            None,
        ),
        ("700 14\n710 15\n725 16\n", {"column": 0, "force_column": 1, "unit": "nm"}, None),
    ],
)
def test_tables_as_labs_save_them(text, options, time):
    pull = uz.read_pull(text.encode(), **options)
    np.testing.assert_allclose([pull.extension, pull.force], [[700, 710, 725], [14, 15, 16]])
    assert pull.time == (None if time is None else pytest.approx(time))


def test_a_traps_position_is_kept_apart_from_an_extension():
    pull = uz.read_pull(b"Trap position (um),Trap force (pN)\n1.5,14\n1.6,15\n")
    assert pull.extension is None
    assert pull.distance == pytest.approx([1500, 1600])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,extension_nm\n0,700\n1,710\n", "needs the force"),
        ("extension,force\n700,14\n710,15\n", "has no unit"),
        ("time,extension_nm,force\n0,700,14\n10,710,15\n20,720,16\n", "time unit"),
        ("time_s,position,force\n0,1,17\n1,2,17\n", "unit"),
    ],
)
def test_what_cannot_be_told_is_asked_for(text, message):
    with pytest.raises(ValueError, match=message):
        uz.read_pull(text.encode())


@pytest.mark.parametrize("length", ["extension", "distance"])
def test_a_written_pull_reads_back(tmp_path, length):
    pull = uz.Pull(
        **{length: [700.123456, np.nan, 720]},
        force=[14, 15, 16],
        time=[0, 1, 3],
        true_position=[0, 1, 2],
    )
    uz.write_pull(tmp_path / "pull.csv", pull)
    np.testing.assert_equal(vars(uz.read_pull(tmp_path / "pull.csv")), vars(pull))
    assert len(uz.read_pull(tmp_path / "pull.csv", time_range=(0.5, None))) == 2


def test_npy_and_tdms():
    table = np.array(
        [(700.0, 14.0), (710, 15)], dtype=[("extension_nm", float), ("force_pN", float)]
    )
    np.save(npy := io.BytesIO(), table)
    with TdmsWriter(tdms := io.BytesIO()) as writer:
        writer.write_segment(
            [ChannelObject("pull", name, table[name].copy()) for name in table.dtype.names]
        )
    for file in (npy, tdms):
        assert uz.read_pull(file.getvalue()).force.tolist() == [14, 15]


def test_bluelakes_fd_curves_are_picked_by_name():
    stamps = 1_600_000_000 * 10**9 + 10**7 * np.arange(10)
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        for name, values in {
            "Distance/Distance 1": 0.7 + np.arange(10) / 100,
            "Distance/Distance 2": np.ones(10),
            "Force LF/Force 1": np.zeros(10),
            "Force LF/Force 2": 10.0 + np.arange(10),
        }.items():
            file[name] = np.rec.fromarrays([stamps, values], names="Timestamp,Value")
            file[name].attrs["Kind"] = "TimeSeries"
        for name, (start, stop) in {"1": (0, 3), "with RNAP": (4, 8)}.items():
            file[f"FD Curve/{name}"] = "{}"
            file[f"FD Curve/{name}"].attrs.update(
                {"Start time (ns)": stamps[start], "Stop time (ns)": stamps[stop]}
            )
    with pytest.warns(UserWarning, match="taken from 'Force LF/Force 2'"):
        pull = uz.read_pull(content.getvalue(), curve="with RNAP")
    np.testing.assert_allclose(
        [pull.extension, pull.force], [[740, 750, 760, 770], [14, 15, 16, 17]]
    )
    with pytest.raises(ValueError, match="no FD curve '2'; the file has '1', 'with RNAP'"):
        uz.read_pull(content.getvalue(), curve="2")
