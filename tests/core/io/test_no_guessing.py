"""Files as labs save them: each is read right, or refused with its cause."""

import gzip
import io

import h5py
import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

import unzip_core as uz

MODEL = uz.Model(17.4)
STEPS = [0.0, 3.0, 6.0, 10.0]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return uz.read_trace(content, model=MODEL, **options)


def runs(trace):
    return [np.round(run, 1).tolist() for run in trace.runs]


def tdms(*channels):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("run,time_s,position\nmol #1,0,0\nmol #1,1,4\nmol #2,0,0\nmol #2,1,5", [[0, 4], [0, 5]]),
        (
            "run,time_s,position\nday one,0,0\nday one,1,4\nday two,0,0\nday two,1,5",
            [[0, 4], [0, 5]],
        ),
        ("run,time_s,position\n1,0,0\n2,0,0\n1,1,4\n2,1,5", [[0, 4], [0, 5]]),
        ("date,note,time_s,position\n2024-01-02,all well,0,0\n2024-01-02,hm,1,4", [[0, 4]]),
        ("Cycle,Time,Position\n,ms,bp\n1,0,0\n1,1,4\n2,0,0\n2,1,5", [[0, 4], [0, 5]]),
        ("Time M S,Position,Force P N\n0,0,17.4\n1,4,17.4", [[0, 4]]),
        ("Time (seconds),Position (bp)\n0,0\n1,4", [[0, 4]]),
    ],
)
def test_tables(text, expected):
    assert runs(read(text)) == expected


@pytest.mark.parametrize("marker", ["#DIV/0!", "#N/A", "NA", "-9999", ""])
def test_a_marker_is_a_missing_sample(marker):
    run = read(f"time_s,position\n0,0\n1,3\n2,{marker}\n3,9\n").runs[0]
    np.testing.assert_array_equal(run, [0, 3, np.nan, 9])


def test_a_dropped_frame_breaks_a_run_and_is_no_start():
    assert runs(read("frame,position\n1,0\n2,2\n3,3\n44,20\n45,21", dt=1e-3)) == [
        [0, 2, 3],
        [20, 21],
    ]
    times = [0, 1, 2, 3, 4, 7, 8, 9, 10, 13, 14, 15]
    rows = "".join(f"{time},{700 + time}\n" for time in times)
    assert runs(read("time_ms,position_bp\n" + rows, zero="start"))[1] == [7, 8, 9, 10]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,extension (furlong)\n0,0\n1,4", "furlong"),
        ("time_s,position\n0 s,0\n1 s,4", "'0 s', not a number"),
        ("time (fortnights),position\n0,0\n1,4", "fortnights"),
        ("time_s,extension_nm,distance_nm\n0,0,0\n1,4,5", "column"),
        ("time_s,trap position (nm)\n0,0\n1,4", "trap"),
        (
            "time_ms,position\n"
            + "".join(f"{t},1\n" for t in [*range(10), *np.arange(10.25, 22, 1.25)]),
            "rate changes",
        ),
    ],
)
def test_what_is_ambiguous_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_tdms_clocks_and_groups():
    clock = {"wf_increment": 0.01, "wf_xunit_string": "ms"}
    trace = read(tdms(*((f"pull {k}", "position", np.array(STEPS[:k]), clock) for k in (4, 3))))
    assert (sorted(runs(trace)), trace.dt) == ([STEPS[:3], STEPS], pytest.approx(1e-5))
    with pytest.raises(ValueError, match="clock"):
        read(tdms(("a", "position", np.array(STEPS), clock), ("a", "time_s", np.arange(4) * 1e-3)))


def test_spreadsheets_matlab_and_hdf5():
    book, files = openpyxl.Workbook(), [io.BytesIO() for _ in range(3)]
    for row in ["position", *STEPS]:
        book.active.append([row])
    book.save(files[0])
    savemat(files[1], {"position": STEPS})
    with h5py.File(files[2], "w") as file:
        file["data/position"] = STEPS
    assert [runs(read(file.getvalue(), dt=1e-3)) for file in files] == [[STEPS]] * 3


def test_energies_in_other_units_and_at_other_temperatures():
    def table(heading, factor):
        rows = zip(
            (a + b for a in uz.BASES for b in uz.BASES), np.ravel(MODEL.energies), strict=True
        )
        return (f"step,{heading}\n" + "".join(f"{s},{factor * e}\n" for s, e in rows)).encode()

    assert np.asarray(uz.read_energies(table("energy (pN·nm)", 4.1))) == pytest.approx(
        np.asarray(MODEL.energies)
    )
    for heading, cause in (("ΔH (kcal/mol)", "enthalp"), ("energy (ergs)", "ergs")):
        with pytest.raises(ValueError, match=cause):
            uz.read_energies(table(heading, 1))
    with pytest.warns(UserWarning, match="does not follow the temperature"):
        warm = uz.read_model(table("energy_kT", 1), force=17.4, celsius=37)
    assert warm.kT == pytest.approx(0.01380649 * 310.15, abs=1e-3)


@pytest.mark.parametrize("weak_strong", [False, True])
@pytest.mark.parametrize("name", ["read.fasta", "read.fastq", "read.csv", "read.fastq.gz"])
def test_what_is_written_is_read_back(tmp_path, name, weak_strong):
    for seed in range(20):
        data = uz.sample_dwells(uz.random_sequence(12, seed=seed), MODEL, repeats=150, seed=seed)
        decoding = uz.decode(data, MODEL, weak_strong=weak_strong)
        uz.write_decoding(tmp_path / f"{seed}{name}", decoding)
        assert uz.read_records(tmp_path / f"{seed}{name}")[0].letters == decoding.sequence


def test_fastq_is_told_by_its_first_record():
    assert uz.read_sequence(b"@read\nACGT\n+\n>>>>\n") == "ACGT"


def test_an_output_is_what_its_name_says(tmp_path):
    trace = uz.Trace([STEPS], dt=1e-5)
    for name in ("a.csv.gz", "a.tsv"):
        uz.write_trace(tmp_path / name, trace)
        assert runs(uz.read_trace(tmp_path / name)) == [STEPS]
    assert b"run,time_s" in gzip.decompress((tmp_path / "a.csv.gz").read_bytes())
    assert "run\ttime_s" in (tmp_path / "a.tsv").read_text()
    with pytest.raises(ValueError, match="xlsx"):
        uz.write_trace(tmp_path / "a.xlsx", trace)


def test_one_cut_run_does_not_hide_the_length():
    whole = uz.simulate("ACAGTAATTACG", MODEL, repeats=100, dt=1e-5, seed=1).runs
    rows = [
        f"{number},{10 * index},{uz.to_extension(position, MODEL):.2f}\n"
        for number, run in enumerate([*whole, whole[0][:2]])
        for index, position in enumerate(run)
    ]
    assert read("run,time_us,extension_nm\n" + "".join(rows)).length == 12
