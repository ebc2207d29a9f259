import gzip
import io

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from unzip_core.io.formats import plain

BASES = uz.lambda_phage()[:500]
BEAD, OTHER = (uz.simulate_cycles(BASES, "CTGT", cycles=25, seed=seed) for seed in (1, 2))
TABLE = BEAD.to_frame()
CLOCK = np.arange(len(TABLE)) / 30
FORCE = np.select(
    [TABLE["time_s"] < 1.29, TABLE["time_s"] < 3.59, TABLE["time_s"] < 13.59], [9, 20, 9], 1
)


def csv(table, **options):
    return table.to_csv(index=False, **options).encode()


def only(source, **options):
    (cycles,) = uz.read_cycles(source, **options).values()
    return cycles


def xvin(height, first=3):
    header = '% plot data \n-xus 0.04 0 "s" 4096 0 0\n-yus 1 0 "\\mu m" 1024 -6 0\n'
    for k, row in enumerate(height):
        header += (
            f'-src "Bead Cycle {first + k} phase(s): [1,2]"\n-ibfz {4 * k * len(row)} {len(row)}\n'
        )
    return header.encode() + b"\x1a" + (height / 1000).astype("<f4").tobytes()


SAME = {
    "frame": (TABLE, {}),
    "gzip": (gzip.compress(csv(TABLE), 1), {}),
    "decimal comma": (csv(TABLE, sep=";", decimal=","), {}),
    "open file": (io.BytesIO(csv(TABLE)), {}),
    "running clock": (TABLE.assign(time_s=CLOCK), {}),
    "clock that restarts": (TABLE.drop(columns="cycle"), {}),
    "no clock": (TABLE.drop(columns="time_s"), {"dt": 1 / 30}),
    "shuffled": (TABLE.sample(frac=1, random_state=0), {}),
    "labels": (TABLE.assign(cycle="c" + TABLE["cycle"].astype(str)), {}),
    "x, y and z": (
        TABLE.drop(columns="height_nm").assign(x_um=1.0, y_um=2.0, z_um=TABLE["height_nm"] / 1000),
        {},
    ),
    "inverted": (TABLE.assign(height_nm=-TABLE["height_nm"]), {"invert": True}),
    "chosen": (
        TABLE.set_axis(["a", "b", "c"], axis=1),
        {"cycle_column": 0, "time_column": "b", "column": "c", "unit": "nm", "time_unit": "s"},
    ),
    "a column a cycle": (
        {"time_s": CLOCK[:450]} | {f"cycle {k} (nm)": row for k, row in enumerate(BEAD.height)},
        {},
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_table_is_read_however_it_is_laid_out(name):
    source, options = SAME[name]
    cycles = only(source, **options)
    np.testing.assert_allclose(cycles.height, BEAD.height, atol=1e-9)
    assert cycles.dt == pytest.approx(1 / 30, rel=1e-5)


@pytest.mark.parametrize(
    "beside",
    [{}, {"force_pN": FORCE}, {"Magnet position (mm)": 5 - FORCE / 5}, {"run": 1}],
    ids=list,
)
def test_cycles_are_found_without_a_cycle_column(beside):
    table = pd.DataFrame({"time_s": CLOCK, "z_nm": TABLE["height_nm"] + 5000 + CLOCK} | beside)
    found, known = uz.blockages(only(table)), uz.blockages(BEAD)
    assert found.used == 25
    assert len(found.events) == pytest.approx(len(known.events), abs=2)
    assert found.peaks["height_nm"].tolist() == pytest.approx([*known.peaks["height_nm"]], abs=1)


def test_dropped_frames_leave_gaps():
    kept = np.random.default_rng(0).random(len(TABLE)) > 0.05
    cycles = only(TABLE[kept | (TABLE["time_s"] == 0)].round({"time_s": 3}))
    known = ~np.isnan(cycles.height)
    assert known.mean() == pytest.approx(0.95, abs=0.01)
    assert (cycles.height[known] == BEAD.height[known]).all()


def test_many_beads_in_one_table():
    stuck = np.random.default_rng(0).normal(size=len(TABLE))
    heights = {"a": BEAD.height.ravel(), "b": OTHER.height.ravel(), "c": stuck}
    wide = pd.DataFrame({"time_s": CLOCK} | {f"bead {k} z (nm)": z for k, z in heights.items()})
    beads = uz.read_cycles(wide)
    assert list(beads) == ["bead a z (nm)", "bead b z (nm)"]
    assert "stuck" in beads.problems["bead c z (nm)"]
    long = pd.concat(TABLE.assign(bead=k, height_nm=z) for k, z in heights.items())
    beads = uz.read_cycles(long.sort_values(["cycle", "time_s"]))
    assert (beads["b"].height == OTHER.height).all()
    with pytest.raises(KeyError, match="c is left out: the bead is stuck"):
        beads["c"]
    with pytest.raises(ValueError, match="choose the bead column"):
        uz.read_cycles(long.sort_values(["cycle", "time_s"]).drop(columns="bead"))


def test_a_folder_goes_on_past_a_bad_file(tmp_path):
    uz.write_cycles(tmp_path / "bead_1.csv.gz", BEAD)
    (tmp_path / "bead_2.gr").write_bytes(xvin(OTHER.height))
    (tmp_path / "bead_3.gr").write_bytes(xvin(OTHER.height)[:-10])
    (tmp_path / "notes.txt").write_text("a good day")
    steps = []
    beads = uz.read_cycles(tmp_path, progress=steps.append)
    assert list(beads) == ["bead_1", "bead_2"]
    assert "cut short" in beads.problems["bead_3"]
    assert [step.fraction for step in steps] == [0.25, 0.5, 0.75, 1]
    np.testing.assert_allclose(beads["bead_1"].height, BEAD.height, atol=6e-4)
    np.testing.assert_allclose(beads["bead_2"].height, OTHER.height, atol=1e-3)
    assert (beads["bead_2"].dt, beads["bead_2"].numbers[0]) == (0.04, 3)
    assert uz.blockages(beads).problems.keys() == {"bead_3", "notes"}
    with pytest.raises(FileNotFoundError):
        uz.read_cycles(tmp_path / "absent")


def test_progress_can_stop_the_reading():
    def stop(_):
        raise ValueError("enough")

    with pytest.raises(ValueError, match=r"^enough$"):
        uz.read_cycles({"a": TABLE, "b": TABLE}, progress=stop)


def test_saved_beads_keep_their_names_and_state_their_format(tmp_path):
    uz.write_cycles(path := tmp_path / "field.csv", {"=a, #1": BEAD, "b": OTHER})
    assert list(uz.read_cycles(path)) == ["=a, #1", "b"]
    assert path.read_text("utf-8").startswith("# dna-unzip cycles format 1\n")
    with pytest.raises(ValueError, match="upgrade"):
        uz.read_cycles(path.read_bytes().replace(b"format 1", b"format 99"))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE.drop(columns="time_s"), "give Δt"),
        (TABLE.rename(columns={"height_nm": "z"}), "give the unit"),
        (TABLE.assign(height_nm=-TABLE["height_nm"]), "invert"),
        (TABLE.drop(columns="height_nm"), "no column looks like"),
        (TABLE.assign(oligo="ACG"), "table of events"),
        (TABLE[:5], "less than a cycle"),
    ],
)
def test_errors_name_the_cause(table, cause):
    with pytest.raises(ValueError, match=cause):
        uz.read_cycles(table)


@pytest.mark.parametrize("style", ["%.2f", "%.17g", "%.4e"])
@pytest.mark.parametrize(("sep", "end"), [(",", "\n"), ("\t", "\r\n")])
def test_the_quick_parser_agrees_with_float(style, sep, end):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 2)) * 10.0 ** rng.integers(-3, 6, (300, 2)))
    table = table.set_axis(["a", "b"], axis=1).mask(rng.random((300, 2)) < 0.05)
    table.iloc[0] = 1.5
    content = csv(table, float_format=style, sep=sep, lineterminator=end)
    expected = pd.read_csv(io.BytesIO(content), sep=sep, dtype=str).astype(float)
    for name, channel in plain.read(content).channels.items():
        np.testing.assert_allclose(channel.values, expected[name], rtol=1e-15)


@pytest.mark.parametrize(
    "row", [b"1,2,3", b"1", b"1,-", b"1,2e+", b"1,2.5.1", b"1,1e+400", b"x,2", b"", b"1,2 "]
)
def test_the_quick_parser_leaves_odd_rows_to_the_careful_one(row):
    assert plain.read(b"a,b\n1,2.5\n" + b"1,2.5\n" * 2)
    assert plain.read(b"a,b\n1,2.5\n" + row + b"\n1,2.5\n") is None


@pytest.mark.parametrize("read", [uz.read_trace, uz.read_pull, uz.hopping])
@pytest.mark.parametrize(
    "source",
    [TABLE, xvin(BEAD.height), {"time_s": CLOCK, "z_nm": BEAD.height.ravel(), "force_pN": FORCE}],
    ids=["table", "xvin", "force"],
)
def test_cycles_are_refused_as_another_experiment(read, source):
    assert uz.holds_cycles(source)
    with pytest.raises(ValueError, match=r"blockages \(read_cycles"):
        read(source)


@pytest.mark.parametrize("data", [BEAD, uz.Trace(list(BEAD.height), dt=BEAD.dt)])
def test_cycles_are_not_identified_or_decoded(data):
    with pytest.raises(ValueError, match="read_cycles"):
        uz.identify(data, {"a": BASES}, uz.Model(17.4), sigma=1)
    with pytest.raises(ValueError, match="read_cycles"):
        uz.decode(data, uz.Model(17.4), sigma=1)


@pytest.mark.parametrize("seed", range(5))
def test_other_experiments_are_no_cycles(seed):
    rng = np.random.default_rng(seed)
    climbs = [np.maximum(rng.normal(1, 4, 400).cumsum(), 0).clip(max=300) for _ in range(12)]
    signals = {
        "hopping": np.repeat(np.arange(60) % 2 * 300, 1 + rng.exponential(60, 60).astype(int)),
        "unzippings": np.concatenate(climbs),
        "with waits": np.concatenate([np.r_[np.zeros(200), c, np.full(200, 300)] for c in climbs]),
        "pulls": np.tile(np.interp(np.arange(900), [99, 130, 400, 480], [0, 500, 500, 0]), 12),
    }
    for name, z in signals.items():
        table = {"time_s": np.arange(len(z)) / 30, "extension_nm": rng.normal(z, 2)}
        assert not uz.holds_cycles(table), name
