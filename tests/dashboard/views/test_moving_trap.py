import re

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource, Plot

import dashboard
import unzip_core as uz
from dashboard.report.stored import open_report
from dashboard.state.uploads import to_list
from tests.reference import LAMBDA

TWEEZERS = uz.Tweezers(0.3, 2000)


def _check_drawn(view, root):
    assert view._grid.visible, view._problem.object
    for figure in root.select({"type": Plot}):
        for scale in (figure.x_range, figure.y_range):
            assert -np.inf < scale.start < scale.end < np.inf, figure.name
        for source in figure.select({"type": ColumnDataSource}):
            assert all(len(column) <= 4100 for column in source.data.values())
    name = next(iter(view._outputs())) if hasattr(view, "_outputs") else None
    saved = pd.read_csv(view._download(name) if name else view._csv(), comment="#")
    assert saved.shape == view.table(name).shape


@pytest.mark.slow
@pytest.mark.parametrize(
    "values",
    [
        {"length": 2},
        {"length": 9000, "velocity": 10**5, "zoom": (3000, 3400), "stretch_modulus": 500},
        {"molecule": "repeats", "unit": "A", "length": 80, "stiffness": 100, "handles": 100},
        {"length": 30, "stiffness": 0.005, "handles": 10**5, "velocity": 5000},
    ],
)
def test_the_prediction_draws_every_kind_of_setting(values):
    view = dashboard.PullView(**values)
    _check_drawn(view, view.__panel__().get_root(Document()))


def test_the_sliders_give_the_librarys_numbers_and_a_link_carries_them():
    link = dashboard.Explorer(view="pull", stiffness=0.1, handles=700, velocity=2000).link
    explorer = dashboard.Explorer.from_link(link)
    table, names = explorer.table(), {}
    curve = uz.force_curve(LAMBDA[:450], uz.Tweezers(0.1, 700))
    shown = table.query("plot == 'curve'")["force_pN"]
    np.testing.assert_allclose(shown, curve.force[: len(shown)], atol=1e-4)
    exec(explorer.snippet, names)
    assert (
        table.query("plot == 'simulated pull'")["force_pN"].tolist() == names["pull"].force.tolist()
    )


def test_a_pull_too_slow_to_simulate_leaves_the_curve():
    view = dashboard.PullView(length=20_000, velocity=1)
    view.__panel__()
    assert view._grid.visible
    assert "No pull is simulated" in view._problem.object


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "said"),
    [
        (dashboard.AlignmentView, "Bound at base 20,900 in 3 of 6"),
        (dashboard.GenomeView, "lambda, strand +, 20,0"),
        (dashboard.CompositionView, "not single ones"),
    ],
)
def test_the_example_takes_one_click_and_is_called_simulated(kind, said):
    view = kind()
    root = view.__panel__().get_root(Document())
    assert "no recording yet" in view._problem.object
    view._load_example()
    _check_drawn(view, root)
    assert said in re.sub("20,899|20,901", "20,900", view._answer.object)
    assert view._remark.object.startswith("Simulated")


@pytest.mark.slow
def test_many_uploads_a_wrong_molecule_and_a_genome(tmp_path):
    paths = [tmp_path / f"<b>{base}.csv" for base in (300, 500)]
    for base, path in zip((300, 500), paths, strict=True):
        uz.write_pull(path, uz.simulate_pull(LAMBDA[:900], TWEEZERS, obstacles={base: 30}, seed=1))
    (tmp_path / "genome.fa").write_text(f"><i>mine\n{LAMBDA[:5000]}\n")
    view = dashboard.AlignmentView(length=900)
    root = view.__panel__().get_root(Document())
    view.settings.load_pulls(*paths)
    assert "2 of 2 pulls match" in view._answer.object
    assert view.table().query("plot == 'obstacles'")["base"].tolist() == pytest.approx(
        [300, 500], abs=4
    )
    view.start = 9001
    assert "0 of 2 pulls match" in view._answer.object
    _check_drawn(view, root)

    search = dashboard.GenomeView(view.settings)
    search.settings.load_genomes(tmp_path / "genome.fa")
    search.__panel__()
    assert "&lt;i&gt;mine, strand +" in search._answer.object
    assert "&lt;b&gt;300.csv" in search._remark.object


def _written(folder, name, sequence, **options):
    uz.write_pull(folder / name, uz.simulate_pull(sequence, TWEEZERS, seed=len(name), **options))
    return folder / name


@pytest.mark.slow
def test_contacts_and_their_histogram_survive_a_report(tmp_path):
    held = {300: 27, 305: 29, 310: 31}
    view = dashboard.AlignmentView(length=600)
    view.settings.load_pulls(_written(tmp_path, "pull.csv", LAMBDA[:600], obstacles=held))
    view.save_report(tmp_path / "report.html")
    assert "Mean dwell (s)" in (tmp_path / "report.html").read_text()
    again = dashboard.AlignmentView()
    open_report(again.settings, (tmp_path / "report.html").read_bytes())
    for each in (view, again):
        contacts = each.table().query("plot == 'contacts'")
        assert contacts["base"].tolist() == pytest.approx(list(held), abs=1)
        edges, heights = each.plots()["dwell"].Area.I.array().T
        assert set(np.diff(edges[::2])) == {1}
        dwell = dict(zip(edges[::2] + 0.5, heights[::2], strict=True))
        assert min(map(dwell.get, held)) > 3 * max(dwell[303], dwell[308])


@pytest.mark.slow
def test_leaving_out_either_of_two_molecules_gives_the_other(tmp_path):
    (tmp_path / "genome.fa").write_text(f">mine\n{LAMBDA[:5000]}\n")
    view, pulled = dashboard.AlignmentView(), {"obstacles": {300: 30}, "velocity": 300}
    view.settings.load_genomes(tmp_path / "genome.fa")
    view.settings.load_pulls(
        _written(tmp_path, "a.csv", LAMBDA[1000:1600], **pulled),
        _written(tmp_path, "b.csv", LAMBDA[3000:3600], **pulled),
    )
    for name, base in (("a.csv", 3300), ("b.csv", 1300)):
        view._uploads.left_out = (name,)
        sites = view.table().query("plot == 'sites'")
        assert sites["record_base"].tolist() == pytest.approx([base], abs=3)


def test_a_column_can_be_chosen_after_the_error_that_asks_for_it():
    view = dashboard.CompositionView(experiment="moving_trap")
    for each in (view, dashboard.RecordingView(view.settings)):
        each.__panel__()
    pull = uz.simulate_pull(LAMBDA[:300], TWEEZERS, seed=1)
    text = pd.DataFrame({"x (nm)": pull.extension, "A": pull.force, "B": 0}).to_csv(index=False)
    view.settings._add_files([to_list("pull.csv", text.encode())])
    assert "needs the force" in view._problem.object
    view._field("force_column").value = "A"
    assert view._grid.visible


@pytest.mark.parametrize(("velocity", "words"), [(20, "is lost in the noise"), (5000, "costs")])
def test_hysteresis_is_given_only_where_it_stands_out(velocity, words):
    view = dashboard.PullView(length=100, velocity=velocity)
    view._start()
    assert f"hysteresis {words}" in view._remark.object


def test_which_molecule_takes_pulls_and_a_fixed_instrument(tmp_path):
    uz.write_pull(tmp_path / "pull.csv", uz.simulate_pull(LAMBDA[:400], TWEEZERS, seed=1))
    changed = LAMBDA[:149] + "G" + LAMBDA[150:400]
    view = dashboard.IdentityView()
    view.__panel__()
    view._load_example()
    (tmp_path / "c.fa").write_text(f">T150G\n{changed}\n>wild\n{LAMBDA[:400]}\n")
    view.settings.load_files(tmp_path / "c.fa")
    view.settings.load_pulls(tmp_path / "pull.csv")
    assert view._answer.object.startswith("Best match: wild")
    view._field("fix").value = "scale = 1.01, force scale=1"
    assert "scale 1.01, force scale 1," in view._remark.object
    view._field("fix").value = "size=1"
    assert "the names are offset" in view._field("fix").helper_text
