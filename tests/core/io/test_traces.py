import gzip
import io

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter

import unzip_core as uz
from tests.reference import LAMBDA

MODEL = uz.Model(17.4)
POSITIONS = np.array([0.0, 1.25, -0.5, 2.5, 4.75, 3.5, 6.25, 7.5, 9.25, 8.5, 10.75, 12.5])
TIMES = 1e-4 * np.arange(len(POSITIONS))
NANOMETRES = uz.to_extension(POSITIONS, MODEL)


def table(header, *columns, sep=",", end="\n", decimal="."):
    rows = [
        sep.join(f"{value:.9g}".replace(".", decimal) for value in row)
        for row in zip(*columns, strict=True)
    ]
    return end.join([*header, *rows]) + end


def assert_read(content, runs=(POSITIONS,), **options):
    trace = uz.read_trace(content.encode() if isinstance(content, str) else content, **options)
    assert trace.dt == pytest.approx(1e-4)
    assert len(trace.runs) == len(runs)
    for found, expected in zip(trace.runs, runs, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-5)


@given(
    st.sampled_from(
        [
            (",", "."),
            ("\t", "."),
            (";", "."),
            ("   ", "."),
            (", ", "."),
            (";", ","),
            ("\t", ","),
            (" ", ","),
        ]
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([[], ["Café 3, run of 12 May", ""], ["# force: 17.4", "% rate 10000"]]),
    st.sampled_from([("time (s)", 1), ("Time [ms]", 1e3), ("t_µs", 1e6)]),
    st.sampled_from(
        [("position", POSITIONS), ("Extension (nm)", NANOMETRES), ("x/µm", NANOMETRES / 1e3)]
    ),
)
def test_text_as_labs_save_it(signs, end, encoding, preamble, time, signal):
    header = [*preamble, signs[0].join([time[0], signal[0]])]
    text = table(header, TIMES * time[1], signal[1], sep=signs[0], end=end, decimal=signs[1])
    assert_read(text.encode(encoding), model=MODEL)


@pytest.mark.parametrize("piece_bytes", [1, 25, 60])
@pytest.mark.parametrize(
    "odd_line", ["0.0006,6.25", "", "# paused", "0.0006,#N/A", "0.0006,x", "0.0006,1,2"]
)
def test_where_a_file_is_cut_for_parsing_changes_nothing(piece_bytes, odd_line, monkeypatch):
    lines = table(["time_s,position"], TIMES, POSITIONS).split("\n")
    lines[7] = odd_line

    def outcome():
        try:
            return repr(uz.read_trace("\n".join(lines).encode()).runs)
        except ValueError as error:
            return str(error)

    whole = outcome()
    monkeypatch.setattr("unzip_core.io.formats.rows._PIECE_BYTES", piece_bytes)
    assert outcome() == whole


def test_bare_columns():
    assert_read(table([], POSITIONS), dt=1e-4, unit="bp")
    assert_read(
        table(["Ext_14"], NANOMETRES + 660, end="\r"), dt=1e-4, unit="nm", model=MODEL, zero=660
    )
    assert_read(table(["position"], POSITIONS, decimal=","), dt=1e-4)
    assert_read(table([], TIMES, POSITIONS), unit="bp", time_unit="s")
    assert_read(table(["t,x", "ms,bp"], 1e3 * TIMES, 5 - POSITIONS), zero="start", invert=True)
    assert_read(
        gzip.compress(table(["a,b,c"], POSITIONS, TIMES, TIMES).encode()),
        column=0,
        time_column="b",
        unit="bp",
        time_unit="s",
    )


def test_gaps_are_never_bridged():
    assert_read(
        table(["time_s,position"], TIMES + 0.01 * (TIMES > 5.5e-4), POSITIONS),
        np.split(POSITIONS, [6]),
    )
    holed = np.where(np.arange(12) == 4, np.nan, POSITIONS)
    assert_read(
        table(["time_s,position"], TIMES, holed).replace("\n0.0007", "\n\n,\n0.0007"), [holed]
    )
    assert_read(table(["position"], holed).replace("nan", ""), [holed], dt=1e-4)


def test_ranges_splits_and_pools(tmp_path):
    text = table(["time_s,position"], TIMES, POSITIONS)
    assert_read(text, [POSITIONS[2:5]], time_range=(1.5e-4, 4.5e-4))
    assert_read(text, np.split(POSITIONS, [2]), split=1.5)
    forces = np.where((TIMES > 5.5e-4) & (TIMES < 7.5e-4), 5, 17.4)
    jumped = table(["time_s,position,force_pN"], TIMES, POSITIONS, forces)
    assert_read(jumped, [POSITIONS[:6], POSITIONS[8:]], split="force", model=MODEL)
    (tmp_path / "a.csv").write_text(table(["time_s,position"], TIMES, POSITIONS + 1))
    assert_read([tmp_path / "a.csv", text.encode()], [POSITIONS + 1, POSITIONS])


@pytest.mark.parametrize("options", [{}, {"sigma": 0.22, "two_way": True}])
def test_a_saved_trace_comes_back_whole(options, tmp_path):
    trace = uz.simulate(LAMBDA[5000:5020], MODEL, repeats=4, dt=1e-5, seed=1, **options)
    uz.write_trace(tmp_path / "t.csv", trace, settings={"note": "a,=b"})
    back = uz.read_trace(tmp_path / "t.csv")
    assert (back.dt, back.length, len(back.reverse_runs)) == (1e-5, 20, len(trace.reverse_runs))
    for found, expected in zip(
        back.runs + back.reverse_runs, trace.runs + trace.reverse_runs, strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=1e-6)
    assert uz.read_recording(tmp_path / "t.csv").settings["note"] == "a =b"


def test_complete_runs_tell_the_length():
    rows = [
        f"{run},{k * 1e-4},{position}" for run in "abc" for k, position in enumerate([0, 2, 1, 5])
    ]
    assert uz.read_trace("\n".join(["run,time_s,position", *rows]).encode()).length == 6
    assert uz.read_trace("\n".join(["run,time_s,position", *rows[:-1]]).encode()).length is None


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_npy():
    assert_read(npy(POSITIONS), dt=1e-4, unit="bp")
    assert_read(npy(np.column_stack([TIMES, POSITIONS])), unit="bp", time_unit="s")
    assert_read(npy(np.rec.fromarrays([TIMES, POSITIONS], names="time_s,position")))


def bluelake(link=False):
    file = io.BytesIO()
    with h5py.File(file, "w") as h5:
        h5.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        start, series = 1_600_000_000_000_000_000, [("Timestamp", "<i8"), ("Value", "<f8")]
        stamps = start + np.arange(12) * 100_000
        for name, values in (
            ("Distance/Distance 1", 1.2 + NANOMETRES / 1e3),
            ("Force LF/Force 2x", TIMES * 0 - 17.4),
        ):
            h5[name] = np.array(list(zip(stamps, values, strict=True)), series)
            h5[name].attrs.update(
                {"Kind": "TimeSeries", "Start time (ns)": start, "Stop time (ns)": stamps[-1] + 1}
            )
        if link:
            h5["Force HF/Force 1x"] = h5py.ExternalLink("other.h5", "/data")
    return file.getvalue()


def test_bluelake_and_tdms():
    with pytest.warns(UserWarning, match="sign is flipped"):
        assert_read(bluelake(), zero=1.2)
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        properties = {"wf_increment": 1e-4, "wf_start_offset": 0.0, "unit_string": "nm"}
        writer.write_segment([ChannelObject("trap", "Extension", NANOMETRES, properties)])
    assert_read(file.getvalue(), model=MODEL)


REFUSALS = {
    "force is not constant": table(
        ["Time\tExtensionnm\tForce"], TIMES, NANOMETRES, 1e4 * TIMES + 20 * (TIMES > 5e-4), sep="\t"
    ),
    "force is 12.00 pN, but 17.4": table(["t_s,position,force"], TIMES, POSITIONS, 0 * TIMES + 12),
    "sampling is uneven": table(["time_s,position"], TIMES**1.5, POSITIONS),
    "could be any of 'x1_nm', 'x2_nm'": table(["time_s,x1_nm,x2_nm"], TIMES, POSITIONS, POSITIONS),
    "'time' has no unit": table(["time,position"], TIMES, POSITIONS),
    "unknown unit 'V'": table(["time_s,x (V)"], TIMES, POSITIONS),
    "Δt must be given": table(["position"], POSITIONS),
    "give the zero": table(["time_s,x_nm"], TIMES, NANOMETRES + 600),
    "the zero and the sign": table(["time_s,position"], TIMES, -10 * POSITIONS),
    "row 5 of the column 'position' is '4.7x'": table(
        ["time_s,position"], TIMES, POSITIONS
    ).replace("4.75", "4.7x"),
    "row 1 of the column 'position' is 'ERR'": "time_s,position\n-,-\n0,ERR\n1,2\n2,3\n3,4\n",
    "line 6 does not have": table(["time_s,position"], TIMES, POSITIONS).replace("4.75", "4,75"),
    "decimal comma or two numbers": table([], POSITIONS + 1.1, decimal=","),
    "format 2": "# dna-unzip trace format 2\nposition\n1\n2\n",
    "no rows of numbers": ">a\nACGT\n",
    "never loaded": npy(np.array([{}])),
    "npy file cannot be read": npy(POSITIONS).replace(b"(12,)", b"(99,)"),
    "links to other files": bluelake(link=True),
    "HDF5 file cannot be read": bluelake()[:900],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    content = REFUSALS[message]
    with pytest.raises(ValueError, match=message):
        uz.read_trace(content.encode() if isinstance(content, str) else content, model=MODEL)


def test_the_noise_that_files_state_stays_with_their_trace():
    def file(seed, **stated):
        header = ["dna-unzip trace format 1", *(f"{k}: {v}" for k, v in stated.items())]
        rows = np.random.default_rng(seed).normal(0, 0.5, 2000)
        return "\n".join([*(f"# {line}" for line in header), "position", *map(str, rows)]).encode()

    trace = uz.read_trace([file(1, sigma=0.3, noise_floor=0.9), file(2, sigma=0.3)], dt=1)
    assert uz.estimate_noise(trace) == uz.estimate_noise(trace + trace) == (0.3, 0.9)
    assert uz.estimate_noise(trace, sigma=0) == (0, 0.9)
    # Files that disagree state nothing.
    other = uz.read_trace(file(3, noise_floor=0.1), dt=1)
    assert uz.estimate_noise(trace + other) == pytest.approx((0.3, 0.5), abs=0.04)
