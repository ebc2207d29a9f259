import threading

import pytest

import dashboard
import unzip_core as uz
from dashboard.compute.jobs import Job, Run


def test_work_waits_while_its_only_follower_rests_and_goes_on_where_it_was():
    steps, may_report = [], threading.Event()

    def work(report):
        may_report.wait()
        for step in range(3):
            steps.append(step)
            report(uz.Progress(step / 3))
        return "done"

    run = Run.join(Job(work))
    run.rest(True)
    may_report.set()
    threading.Event().wait(0.2)
    assert (steps, run.future.done()) == ([0], False)
    assert Job(work).result() == "done"
    assert steps == [0, 1, 2]


def test_a_dear_window_first_shows_a_stretch_and_says_so():
    explorer = dashboard.Explorer(dt=1e-5, jump_range=10, samples=2)
    explorer._start()
    view = explorer._views["errors"]
    shown = len(view._on_show[0].sequence)
    assert shown < 30
    assert f"the first {shown} bases" in view._problem.object
    assert "Moves left out" in explorer._headline.__panel__().object
    assert view._halt_button.label == "Read the whole molecule"


@pytest.mark.parametrize(
    "values",
    [
        {"length": 60, "dt": 1e-5, "sigma": 0.22, "repeats": 10**5},
        {"length": 48_502, "samples": 10**5},
    ],
)
def test_the_forecast_stands_alone_where_simulation_is_too_dear(values):
    view = dashboard.ErrorView(**values)
    view._start()
    assert "Nothing is simulated" in view._problem.object
    assert list(view.table()) == ["base", "letter", "theory", "forecast"]


def test_the_noise_view_shows_its_forecast_where_no_trace_can_be_simulated():
    view = dashboard.NoiseView(dt=1e-5, sigma=0.22, repeats=10**6, force=16.4)
    view._start()
    assert "Nothing is simulated" in view._problem.object
    options = {"repeats": 10**6, "dt": 1e-5, "sigma": 0.22}
    expected = uz.forecast(uz.lambda_phage()[:40], uz.Model(16.4), **options).error_by_base
    assert view.table().query("plot == 'decoders'")["forecast"].tolist() == expected.tolist()
