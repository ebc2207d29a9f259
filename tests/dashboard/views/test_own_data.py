import io

import numpy as np
import pandas as pd
import panel_material_ui as pmui
import pytest
from bokeh.document import Document

import dashboard
import unzip_core as uz
from dashboard.compute.cache import RESULTS
from dashboard.controls.molecule import OwnSequence
from dashboard.page.upload import Upload
from dashboard.state.examples import load_example
from dashboard.state.uploads import to_list
from tests.reference import LAMBDA

SEQUENCE, MODEL = LAMBDA[5000:5030], uz.Model(17.4)


@pytest.fixture
def trace():
    return uz.simulate(SEQUENCE, MODEL, repeats=100, dt=1e-5, seed=1)


@pytest.fixture
def explorer(trace, tmp_path):
    uz.write_trace(tmp_path / "<i>mine.csv", trace)
    explorer = dashboard.Explorer(view="recording", start=5001, length=30)
    explorer.load_traces(tmp_path / "<i>mine.csv")
    explorer.__panel__().get_root(Document())
    return explorer


@pytest.mark.slow
def test_from_upload_to_read_and_nothing_is_shared(explorer, trace):
    RESULTS.clear()
    assert "&lt;i&gt;mine.csv" in explorer._open_view()._remark.object
    assert "100 runs" in explorer._open_view()._answer.object
    assert "never uploaded files" in explorer._link_note.object
    explorer.view = "decoded"
    assert "explains the data" in explorer._open_view()._remark.object
    saved = pd.read_csv(explorer._open_view()._download("csv"), comment="#")
    assert "".join(saved["call"].dropna()) == uz.decode(trace, MODEL).sequence
    assert RESULTS.size == 0

    colleague = dashboard.Explorer.from_link(explorer.link)
    colleague.__panel__()
    assert "no recording yet" in colleague._open_view()._problem.object

    explorer.force = 16
    assert "does not explain" in explorer._open_view()._problem.object
    assert "not to be trusted" in explorer._open_view()._answer.object


def test_a_file_that_cannot_be_decoded_is_still_shown(explorer):
    rows = "".join(f"{k / 1000}\t{2400 + k}\t{k / 10}\n" for k in range(200))
    view = explorer._open_view()
    view._edit("", "clear", True)
    explorer._add_files([to_list("ramp.dat", f"Time\tExtensionnm\tForce\n{rows}".encode())])
    assert view._grid.visible
    assert "This is a pull" in view._answer.object
    assert view.table()["high"].max() == 2599
    view._field("time_unit").value, view._field("zero").value = "s", "start"
    view._field("time_range")[0].value, view._field("time_range")[1].value = "0.173", "0,175"
    assert "3 time points" in view._answer.object or "noise floor" in view._problem.object
    view._field("zero").value = "nought"
    assert "Expected a number" in view._field("zero").helper_text


@pytest.mark.slow
def test_a_calibration_is_taken_over_and_travels_in_the_link(explorer, trace):
    explorer.view = "calibration"
    explorer._open_view()._use(None)
    assert explorer.model == uz.calibrate(trace, SEQUENCE, MODEL).model
    assert dashboard.Explorer.from_link(explorer.link).model == explorer.model


@pytest.mark.slow
def test_identification(explorer):
    explorer.view = "identity"
    fasta = f">a\n{LAMBDA[:30]}\n><b>mine</b>\n{SEQUENCE}\n>=bad\nACGN\n"
    explorer._drop_zone.select(Upload)[0]._receive([("all.fa", fasta.encode())])
    assert "Best match: &lt;b&gt;mine&lt;/b&gt; (100.0%)" in explorer._open_view()._answer.object
    assert "\n'=bad," in explorer._open_view()._download("ranking").getvalue()


@pytest.mark.slow
def test_the_planner_view():
    view = dashboard.PlannerView(length=60, target_error=0.1, time_budget=1)
    view.__panel__().get_root(Document())
    assert str(uz.plan(LAMBDA[:60], MODEL, error=0.1, budget=1, seed=1)) in view._remark.object
    assert "over the budget" in view._problem.object


@pytest.mark.parametrize(
    "values",
    [
        {"start": 11, "length": 40, "seed": 0},
        {"molecule": "random", "length": 20, "dt": 1e-6, "jump_range": 2, "weak_strong": True},
        {
            "sequence": "GATTACA" * 3,
            "energies": "huguet",
            "celsius": 37,
            "salt": 0.5,
            "kuhn_length": 1.4,
            "sigma": 0.1,
            "decoder": "average",
        },
    ],
)
def test_the_snippet_and_the_link_give_the_same_numbers(values, capsys):
    explorer, names = dashboard.Explorer(samples=5, **values), {}
    exec(explorer.snippet, names)
    np.testing.assert_array_equal(names["study"].entropy_by_base, explorer.study.entropy_by_base)
    assert dashboard.Explorer.from_link(explorer.link).snippet == explorer.snippet


def test_a_record_and_a_region_can_be_picked():
    settings, said = dashboard.Settings(molecule="pasted"), []
    picker = OwnSequence(settings, said.append)
    picker._receive([("two.fa", b">one\nGATTACA\n>two\nACGTNACGTT\n")])
    assert settings.bases == "GATTACA"
    picker.record = "2. two"
    assert (settings.sequence, said[-1][:22]) == ("", "Base 5 of two is 'N', ")
    picker.first = 6
    assert settings.bases == "ACGTT"


def test_the_server_enforces_the_upload_limit():
    received, refused = [], []
    upload = Upload(received.append, refused.append, limit=2**20, label="Test", multiple=True)
    for size in (3 * 2**20, 10):
        upload._handle_msg({"status": "initializing"})
        chunk = {"name": "a", "chunk": 1, "total_chunks": 1, "mime_type": "", "data": b"1" * size}
        upload._handle_msg({"status": "upload_event"} | chunk)
        upload._handle_msg({"status": "finished"})
    assert received == [[("a", b"1" * 10)]]
    assert all("1 MB" in message and "dna-unzip --help" in message for message in refused)
    assert refused


@pytest.mark.slow
def test_the_planner_has_an_example():
    view = dashboard.PlannerView(length=20, target_error=0.3)
    view.__panel__().get_root(Document())
    (button,) = [each for each in view._layout.select(pmui.Button) if "Example" in each.label]
    button.clicks += 1
    assert (view.length, view.dt) == (60, 1e-5)
    assert "10 µs" in view._remark.object
    assert view._answer.object.startswith("Unzip ")
    load_example(view.settings, "decoded")
    assert "those of the simulated example" in view._remark.object


@pytest.mark.slow
def test_a_dropped_trace_sets_the_force_that_it_states(explorer):
    for force in (19, 18.2):
        trace = uz.simulate(SEQUENCE, uz.Model(force), repeats=5, dt=1e-5, seed=1)
        uz.write_trace(file := io.StringIO(), trace, settings={"force_pN": force})
        explorer._drop_zone.select(Upload)[0]._receive([("mine.csv", file.getvalue().encode())])
        assert explorer.force == force
        assert f"recorded at {force} pN" in explorer._open_view()._answer.object
    explorer.param.update(force=17.4, view="decoded")
    assert "made at 18.2 pN, but 17.4 pN is set" in explorer._open_view()._list.rows[-1]["note"]


def test_bases_that_cannot_be_used_are_named_and_the_old_ones_go():
    explorer = dashboard.Explorer(view="overview", length=12, samples=2)
    explorer.__panel__()
    explorer.molecule = "pasted"
    OwnSequence(explorer, lambda _: None)._text.value = "ACGTNACGT"
    assert "Base 5" in explorer._open_view()._problem.object
    assert not explorer._open_view()._molecule.visible
    explorer.param.update(view="folding", loop="4")
    assert "must be letters, such as TTTT" in explorer._open_view()._problem.object
