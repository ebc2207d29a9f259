"""The visitor's files are one list, which every view follows."""

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document

import dashboard
import unzip_core as uz
from dashboard.page.text import written
from dashboard.page.upload import Upload
from dashboard.state.uploads import Uploads, short_names, to_list
from tests.reference import LAMBDA
from unzip_core.analyses.description import as_files

BASES = LAMBDA[:450]


def _pull(seed, bases=BASES, **held):
    pull = uz.simulate_pull(bases, uz.Tweezers(0.3, 2000), None, 400, 2e-3, seed, **held)
    return written(uz.write_pull, pull).encode()


def _hops(seed, opening, header=""):
    """Each sample opens with this chance, and closes with one of 2%."""
    rng, states = np.random.default_rng(seed), [0]
    for chance in rng.random(12_000):
        states.append(states[-1] ^ (chance < (0.02 if states[-1] else opening)))
    rows = np.c_[1e-3 * np.arange(12_001), 18 * np.array(states) + rng.normal(0, 2, 12_001)]
    table = pd.DataFrame(rows, columns=["time_s", "extension_nm"])
    return (header + table.to_csv(index=False)).encode()


class Page:
    def __init__(self, **values):
        self.explorer = dashboard.Explorer(**values)
        shown = self.explorer.__panel__()
        shown.get_root(Document())
        (self._upload,) = [each for each in shown.select(Upload) if each.multiple]

    def drop(self, **files):
        self._upload._receive([(name.replace("__", "/"), data) for name, data in files.items()])

    @property
    def view(self):
        return self.explorer._open_view()

    def column(self, key):
        return {row["name"]: row[key] for row in self.view._list.rows}


@pytest.mark.slow
def test_a_drop_adds_and_the_dropped_folders_are_the_groups():
    page, held = Page(view="recording"), {"obstacles": {250: 30}}
    page.drop(protein__day1__a=_pull(1, **held), protein__day2__a=_pull(2, **held))
    page.explorer.view = "alignment"
    page.drop(control__day1__a=_pull(3), control__day2__a=_pull(4))
    assert page.explorer.view == "alignment"
    assert list(page.column("groups").values()) == ["protein", "protein", "control", "control"]
    for reference, other, difference in (("control", "protein", 1), ("protein", "control", -1)):
        page.view._edit("", "reference", reference)
        compared = page.explorer.table("comparison").set_index("group")
        assert compared["fraction_difference"][other] == difference
    page.view._edit("protein/day2/a", "remove", True)
    saved = pd.read_csv(page.view._download("sites"), comment="#")
    assert saved[["bound", "reached"]].to_numpy().tolist() == [[1, 3]]
    assert "plot" not in saved


@pytest.mark.slow
def test_strays_in_a_folder_are_set_aside_in_every_view():
    page = Page(view="recording")
    calibration = b"distance_nm,force_pN\n" + b"".join(b"%d,%d\n" % (k, k) for k in range(9))
    page.drop(calibration=calibration, notes=b"Tuesday, new buffer\n", pull=_pull(1))
    assert (page.explorer.experiment, page.column("shown")["pull"]) == ("moving_trap", True)
    page.explorer.view = "composition"
    truth = np.isin(list(BASES), ["G", "C"]).mean()
    assert page.explorer.table()["gc"].mean() == pytest.approx(truth, abs=0.08)
    assert "no rows of numbers" in page.column("note")["notes"]
    page.explorer.view = "alignment"
    assert page.column("failed") == {"calibration": True, "notes": True, "pull": False}


@pytest.mark.slow
def test_a_pull_that_is_left_out_is_left_out_of_every_view():
    page, variant = Page(view="recording"), BASES[:150] + "AAATTT" + BASES[156:]
    page.drop(a=_pull(1, variant), b=_pull(2, variant), c=_pull(3))
    page.drop(known=f">plain\n{BASES}\n>variant\n{variant}\n".encode())
    page.explorer.view = "identity"
    assert page.explorer.table()["name"][0] == "variant"
    for name in "ab":
        page.view._edit(name, "out", True)
    assert page.explorer.table()["name"][0] == "plain"
    for page.explorer.view in ("recording", "alignment", "genome", "composition"):
        assert page.column("shown")["c"]
        assert "'a'" not in page.explorer.snippet
    page.view._edit("c", "out", True)
    assert "Every file is left out" in page.view._problem.object
    assert len(page.view._list.rows) == 4


@pytest.mark.slow
def test_a_force_belongs_to_its_file_and_starts_from_what_that_states():
    page = Page(view="hopping")
    # By name, 12.25 sorts before 12.
    page.drop(**{"hp_12.25pN": _hops(1, 0.03), "hp_12pN": _hops(2, 0.01)})
    page.view._edit("hp_12pN", "forces", "12")
    page.view._edit("hp_12.25pN", "forces", "12,25 pN")
    page.drop(third=_hops(3, 0.05, "# force: 12.4 pN\n"))
    assert page.column("forces") == {"hp_12.25pN": "12.25", "hp_12pN": "12", "third": "12.4"}
    fit = page.explorer.table("hopping").set_index("force")
    expected = {12: 1 / 3, 12.25: 3 / 5, 12.4: 5 / 7}
    assert fit["open_fraction"].to_dict() == pytest.approx(expected, abs=0.08)
    page.view._edit("third", "forces", "high")
    assert (page.column("forces")["third"], page.view._typing_problem.visible) == ("12.4", True)
    # The plots of a series give way to those of one trace without a force, and come back.
    for files in ({"one": _hops(4, 0.02)}, {"two": _hops(5, 0.02, "# force: 13 pN\n")}):
        page.view._edit("", "clear", True)
        page.drop(**files)
        assert "Two states describe" in page.view._answer.object


@pytest.mark.slow
def test_options_and_examples_leave_nothing_behind():
    page = Page(view="hopping", stiffness=0.2)
    page.view._load_example()
    page.drop(mine=_hops(1, 0.02))
    assert list(page.column("note")) == ["mine"]
    assert "nucleotides" not in page.view._answer.object
    page.explorer.view = "rips"
    page.view._load_example()
    page.view._edit("", "clear", True)
    assert (page.explorer.stiffness, list(page.column("note"))) == (0.2, ["mine"])

    page = Page(view="recording")
    page.drop(a=_pull(1, obstacles={250: 27}))
    page.explorer.view = "alignment"
    page.view._field("obstacle_force").value = "40"
    assert "Nothing is bound" in page.view._answer.object
    page.drop(b=_pull(2, obstacles={250: 27}))
    assert "in 2 of 2 pulls" in page.view._answer.object
    assert page.view._field("obstacle_force").value == ""


def test_a_file_that_comes_twice_is_listed_once_and_another_of_its_name_is_numbered():
    uploads = Uploads()
    for content in (b"1", b"1", b"2"):
        uploads.add([to_list("a.csv", content)])
    assert {f.name: f.content for f in uploads.files} == {"a.csv": b"1", "a.csv (2)": b"2"}


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (["lab/run"], ["a"]),
        (["lab/run", "lab/other/deep"], ["run/a", "deep/a"]),
        (["home/anna/x/run", "mnt/nas/y/run/a"], ["x/run/a", "y/run/a"]),
    ],
)
def test_a_name_gives_away_no_more_folders_than_tell_the_files_apart(given, names, tmp_path):
    for each in given:
        (folder := tmp_path / each.removesuffix("/a")).mkdir(parents=True)
        (folder / "a").touch()
    assert list(short_names(as_files([tmp_path / each for each in given])).values()) == names


@pytest.mark.slow
def test_pulls_that_come_with_variants_land_on_their_ranking():
    page = Page(view="recording")
    page.drop(
        pull=_pull(1), known=f">plain\n{BASES}\n>changed\n{BASES[:99]}GC{BASES[101:]}".encode()
    )
    assert (page.explorer.view, page.explorer.experiment) == ("identity", "moving_trap")


@pytest.mark.slow
def test_a_tether_that_breaks_while_held_counts_in_its_row_as_in_the_headline():
    page, whole = Page(view="recording"), _pull(1, obstacles={250: 32})
    pull = uz.read_pull(_pull(2, obstacles={250: 32}))
    broken = pull[: np.argmax(pull.force > 28)]
    page.drop(a=whole, b=written(uz.write_pull, broken).encode(), g=f">g\n{LAMBDA[:3000]}".encode())
    assert "in 2 of 2 pulls" in page.view._answer.object
    assert all(page.column("note")[name].startswith("Held at 2") for name in "ab")


@pytest.mark.slow
def test_cycles_find_their_experiment_and_a_click_shows_a_bead():
    page = Page(view="recording")
    beads = {
        k: uz.simulate_cycles(LAMBDA[k : k + 500], "CTGT", cycles=12, seed=k) for k in (1, 900)
    }
    field = written(uz.write_cycles, {f"b{k}": cycles for k, cycles in beads.items()}).encode()
    page.drop(**{"field.csv": field, "one.csv": written(uz.write_cycles, beads[1]).encode()})
    assert (page.explorer.experiment, page.explorer.view) == ("blockages", "cycles")
    assert list(page.column("note")) == ["field.csv", "field.csv: b1", "field.csv: b900", "one.csv"]
    for row, bead in (("field.csv: b900", "field: b900"), ("one.csv", "one")):
        page.view._edit(row, "shown", True)
        assert page.column("shown")[row]
        assert f"cycles of {bead}" in page.view.plots()["cycles"].opts.get().kwargs["title"]
