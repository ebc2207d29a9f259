import io

import h5py
import numpy as np
import pytest
from lumicks import pylake
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from scipy.io import savemat

import unzip_core as uz
from unzip_core.io.formats import memory

EXTENSION = 700.0 + np.arange(60)
FORCE = np.random.default_rng(0).normal(15, 1, 60)
PULL = {"extension_nm": EXTENSION, "force": FORCE}


def cell(*parts):
    return np.fromiter(parts, object)


def structs(*elements):
    return np.array([tuple(each.values()) for each in elements], [(n, object) for n in elements[0]])


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def mat73(variables):
    """Laid out as by MATLAB: axes in reverse, and cells and struct arrays as references."""

    def references(parts):
        found = [put(refs, f"r{next(count)}", part).ref for part in parts.ravel()]
        return np.array(found, h5py.ref_dtype).reshape(np.atleast_2d(parts).shape).T

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, part in value.items():
                put(node, field, part)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=[[ord(c)] for c in value]), "char"
        elif (value := np.asarray(value)).dtype.names:
            node, kind = group.create_group(name), "struct"
            for field in value.dtype.names:
                node[field] = references(value[field])
        elif value.dtype == object:
            node, kind = group.create_dataset(name, data=references(value)), "cell"
        elif not value.size:
            node, kind = group.create_dataset(name, data=[0, 0]), "double"
            node.attrs["MATLAB_empty"] = 1
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(content := io.BytesIO(), "w", userblock_size=512) as file:
        refs, count = file.create_group("#refs#"), iter(range(1000))
        for name, value in variables.items():
            put(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(512) + content.getvalue()[512:]


def pull(k):
    return {"extension_nm": EXTENSION + k, "force": FORCE, "force_range": [1, 2], "note": "fine"}


LAYOUTS = {
    "struct array": ({"s": structs(pull(0), pull(1))}, ["s{1}/s", "s{2}/s"]),
    "cell": ({"c": cell("title", pull(0), np.zeros(0), pull(1))}, ["c{2}/c", "c{4}/c"]),
    "nested": ({"day": {"a": {"up": pull(0)}, "b": {"up": pull(1)}}}, ["day/a/up", "day/b/up"]),
    "grid": (
        {"s": structs(*map(pull, range(4))).reshape(2, 2)},
        [f"s{{{row}}}/s{{{column}}}/s" for row in (1, 2) for column in (1, 2)],
    ),
    "unlike": (
        {"c": cell(pull(0), pull(1) | {"bursts": np.ones((2, 5))}), "gains": [1, 2, 3]},
        ["c{1}", "c{2}"],
    ),
}


@pytest.mark.parametrize("save", [mat, mat73])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_matlabs_pulls_are_listed_and_picked(layout, save):
    variables, names = LAYOUTS[layout]
    recording = uz.read_recording(save(variables))
    assert list(uz.read_pulls({"a": recording})) == [f"a: {name}" for name in names]
    for k, name in enumerate(names):
        found = uz.read_pull(recording, curve=name)
        np.testing.assert_array_equal([found.extension, found.force], [EXTENSION + k, FORCE])


@pytest.mark.parametrize("save", [mat, mat73])
def test_pulls_within_structs_that_hold_traces(save):
    def molecule(k):
        trace = {"time_s": np.arange(100) / 100, "bp": np.arange(100.0) + k, "force": [17.4] * 100}
        return trace | {"force_region": [1, 2], "tether": pull(k)}

    recording = uz.read_recording(save({"data": cell(molecule(0), molecule(1))}))
    assert list(recording.groups) == ["data{1}/tether", "data{2}/tether"]
    assert list(recording.curves) == ["data{1}", "data{2}"]
    for trace in (
        uz.read_trace(recording.curves["data{2}"]),
        uz.read_trace(recording, column="'data{2}/data'/'bp'"),
    ):
        assert (trace.runs[0][0], trace.dt) == pytest.approx((1, 0.01))


def test_a_traps_column_in_full_picks_its_group():
    groups = {name: {"trap_nm": EXTENSION + k, "force_pN": FORCE} for k, name in enumerate("ab")}
    recording = uz.read_recording(mat(groups))
    (name,) = (each for each in recording.channels if "b" in each and "trap" in each)
    for found in uz.read_pulls({"x": recording}, distance_column=name).values():
        np.testing.assert_array_equal(found.distance, EXTENSION + 1)


def test_matlabs_version_4_and_tables():
    np.testing.assert_array_equal(uz.read_pull(mat(PULL, format="4")).force, FORCE)
    with h5py.File(content := io.BytesIO(mat73({"T": [3707764736, 2, 1, 1]})), "r+") as file:
        file["T"].attrs["MATLAB_object_decode"] = 3
    with pytest.raises(ValueError, match="table2struct"):
        uz.read_recording(content.getvalue())


def tdms(*channels):
    with TdmsWriter(file := io.BytesIO()) as writer:
        for channel in channels:
            writer.write_segment([ChannelObject("pull", *channel)])
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "properties", "unit"),
    [
        ("Force", {"NI_UnitDescription": "nN"}, "nN"),
        ("Force", {"NI_UnitDescription": "Newtons", "unit_string": " "}, "N"),
        ("Force", {"NI_UnitDescription": "Volts", "unit_string": "pN"}, "pN"),
        ("Force", {"NI_UnitDescription": "Volts"}, "Volts"),
        ("Force (pN)", {"NI_UnitDescription": "Volts"}, "pN"),
        ("Force", {}, None),
    ],
)
def test_tdms_units(name, properties, unit):
    assert uz.read_recording(tdms((name, FORCE, properties))).channels[name].unit == unit


def test_tdms_clocks_and_scales_are_those_of_nptdms():
    start = np.datetime64("2024-01-01T12:00:00", "us")
    clock = {"wf_increment": 0.25, "wf_start_offset": 0.5}
    scale = {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 2.0,
        "NI_Scale[0]_Linear_Y_Intercept": 1.0,
    }
    content = tdms(
        ("Extension", EXTENSION, clock | {"wf_start_time": start}),
        ("Force", np.arange(60, dtype="i2"), clock | scale | {"wf_start_time": start + 2_000_000}),
    )
    ours = uz.read_recording(content).channels
    for theirs in TdmsFile.read(io.BytesIO(content))["pull"].channels():
        times = (theirs.time_track(absolute_time=True) - start) / np.timedelta64(1, "s")
        np.testing.assert_allclose(ours[theirs.name].times, times, atol=1e-5)
        np.testing.assert_array_equal(ours[theirs.name].values, theirs[:])


@pytest.mark.parametrize("total", ["Force 2", "Trap 2", "Force 1"])
def test_an_fd_curve_is_that_of_pylake(total):
    rng, origin = np.random.default_rng(1), 1_700_000_000 * 10**9 + 1
    stamps = origin + np.cumsum(rng.integers(9 * 10**6, 11 * 10**6, 30))
    slow = [f"Force LF/{name}" for name in (total, "Force 2x", "Force 2y")]
    windows = {"on": stamps[[4, 20]], "off": stamps[[4, 20]] + 1, "all": [0, 2 * origin]}
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        for name in ["Distance/Distance 1", "Distance/Distance 2", *slow]:
            file[name] = np.rec.fromarrays([stamps, rng.uniform(1, 2, 30)], names="Timestamp,Value")
        file["Force HF/Force 2x"] = rng.normal(size=30_000)
        file["Force HF/Force 2x"].attrs.update(
            {"Start time (ns)": origin, "Sample rate (Hz)": 78125}
        )
        for name, (start, stop) in windows.items():
            file[f"FD Curve/{name}"] = "{}"
            file[f"FD Curve/{name}"].attrs.update(
                {"Start time (ns)": start, "Stop time (ns)": stop}
            )
    recording = uz.read_recording(content.getvalue())
    theirs = pylake.File.from_h5py(h5py.File(content))
    assert list(recording.curves) == list(theirs.fdcurves)
    for name, curve in theirs.fdcurves.items():
        with pytest.warns(UserWarning, match="the size of x and y together"):
            ours = uz.read_pull(recording, curve=name)
        np.testing.assert_allclose([ours.extension, ours.force], [1e3 * curve.d.data, curve.f.data])
        np.testing.assert_allclose(ours.time, (curve.d.timestamps - origin) / 1e9)
        fast = recording.curves[name].channels["Force HF/Force 2x"]
        expected = theirs.force2x[curve.start : curve.stop]
        np.testing.assert_array_equal(fast.values, expected.data)
        np.testing.assert_allclose(fast.times, (expected.timestamps - origin) / 1e9)


def hdf5(**options):
    with h5py.File(content := io.BytesIO(), "w", **options) as file:
        file.update(PULL)
    return content.getvalue()


def npy():
    np.save(file := io.BytesIO(), np.rec.fromarrays(PULL.values(), names=list(PULL)))
    return file.getvalue()


FILES = {
    "mat": lambda: mat(PULL),
    "packed mat": lambda: mat(PULL, do_compression=True),
    "mat 4": lambda: mat(PULL, format="4"),
    "mat 7.3": lambda: mat73(PULL),
    "hdf5": hdf5,
    "npy": npy,
    "tdms": lambda: tdms(*PULL.items()),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_is_cut_short_is_called_so(kind):
    content = FILES[kind]()
    for end in (40, len(content) // 2 + 30, len(content) - 3):
        with pytest.raises(ValueError, match="cut short"):
            uz.read_recording(content[:end])


@pytest.mark.parametrize("kind", FILES)
def test_what_cannot_fit_under_a_cap_is_refused_with_the_cap(kind, monkeypatch):
    np.testing.assert_array_equal(uz.read_pull(content := FILES[kind]()).force, FORCE)
    monkeypatch.setattr(memory, "_cap", lambda: 2**31)
    monkeypatch.setattr(memory, "_in_use", lambda: 2**31 - 1000)
    with pytest.raises(ValueError, match="limit of 2,147 MB"):
        uz.read_pull(content)


def test_hdf5_is_read_a_channel_at_a_time():
    with h5py.File(content := io.BytesIO(hdf5(userblock_size=1024)), "r+") as file:
        file.create_dataset("photons", (4 * 10**8,), float, chunks=True)
    np.testing.assert_array_equal(uz.read_pull(content.getvalue()).force, FORCE)


def test_files_without_samples():
    for cause, content in (
        ("no channel of numbers", mat({"note": "text", "k": 0.3})),
        ("no channel of numbers", mat({})),
        ("only the index", b"TDSh" + bytes(40)),
    ):
        with pytest.raises(ValueError, match=cause):
            uz.read_recording(content)


@pytest.mark.parametrize("rows", [3, 4])
def test_a_square_matrix_is_read_by_its_columns_too(rows):
    matrix = np.arange(3.0 * rows).reshape(rows, 3)
    np.save(npy := io.BytesIO(), matrix)
    for content in (npy.getvalue(), mat({"m": matrix}), mat73({"m": matrix})):
        channels = uz.read_recording(content).channels.values()
        np.testing.assert_array_equal(np.transpose([each.values for each in channels]), matrix)
