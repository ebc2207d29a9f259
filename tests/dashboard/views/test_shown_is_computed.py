import numpy as np
import pytest

import dashboard
import unzip_core as uz
from dashboard.controls.widgets import number
from dashboard.state.sections import VIEW_TITLES


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("force", "16,4", 16.4),
        ("repeats", "1e3", 1000),
        ("repeats", "2,000", 2000),
        ("dt", "", None),
    ],
)
def test_a_field_takes_numbers_as_people_type_them(name, typed, expected):
    settings = dashboard.Settings(dt=1e-5)
    number(settings, name).value = typed
    assert getattr(settings, name) == expected


@pytest.mark.parametrize("typed", ["", "many", "2.5", "0", "nan", "inf"])
def test_a_field_explains_what_it_cannot_take(typed):
    settings = dashboard.Settings()
    field = number(settings, "repeats")
    field.value = typed
    assert (settings.repeats, field.helper_text) == (40, "A whole number from 1 to 1,000,000")


def test_the_selected_base_stays_on_the_molecule():
    settings = dashboard.Settings(length=60)
    assert settings.base == 60
    settings.sequence = "ACGTACGT"
    assert settings.base == 8


def test_the_noise_view_follows_the_slider_to_zero():
    table = dashboard.NoiseView(length=12, samples=2, dt=1e-5).table().query("plot == 'trace'")
    np.testing.assert_array_equal(table["seen"], table["true"])


def test_copy_python_on_one_read_gives_that_read():
    explorer, names = dashboard.Explorer(view="read", length=30, repeats=5, dt=1e-5), {}
    exec(explorer.snippet, names)
    assert list(names["read"].sequence) == list(explorer.table()["called"])


@pytest.mark.parametrize("view", ["rips", "hopping"])
def test_a_hairpins_program_prints_what_the_page_says(view, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    explorer = dashboard.Explorer(view=view)
    (shown := explorer._open_view())._load_example()
    exec(explorer.snippet, {})
    assert shown._findings(shown._setup(), shown._finished_results())[0] in capsys.readouterr().out


@pytest.mark.parametrize(
    "view", sorted(set(VIEW_TITLES) - {"alignment", "genome", "composition", "rips", "hopping"})
)
def test_every_views_program_runs(view, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    explorer = dashboard.Explorer(view=view, length=12, samples=5, target_error=0.3)
    uz.write_trace(
        "trace.csv", uz.simulate(explorer.bases, explorer.model, repeats=20, dt=1e-5, seed=1)
    )
    (tmp_path / "candidates.fasta").write_text(f">a\n{explorer.bases}\n")
    exec(explorer.snippet, {})
    assert capsys.readouterr().out.strip()
