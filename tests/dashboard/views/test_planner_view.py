import pytest
from bokeh.document import Document

import dashboard
import unzip_core as uz
from dashboard.controls.widgets import number
from tests.reference import LAMBDA


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("5%", 0.05), (" 2,5 % ", 0.025), ("0.05", 0.05), ("5", None), ("%", None), ("5%%", None)],
)
def test_the_target_may_be_a_percentage(typed, expected):
    settings = dashboard.Settings()
    field = number(settings, "target_error")
    field.value = typed
    assert field.error_state == (expected is None)
    assert settings.target_error == (expected or 0.01)


@pytest.mark.slow
def test_the_view_takes_the_tolerance_and_shows_the_warnings():
    goals = {"force_tolerance": 0.3, "rezip_time": 0.5}
    view = dashboard.PlannerView(length=20, target_error=0.3, **goals)
    view.__panel__().get_root(Document())
    plan = uz.plan(LAMBDA[:20], uz.Model(0), error=0.3, seed=1, **goals)
    assert str(plan) in view._remark.object
    view.settings.time_budget = 1
    assert "fewer than 10 unzippings" in view._problem.object


def test_settings_that_were_not_simulated_are_hollow():
    plan = uz.plan(LAMBDA[:20], uz.Model(0), error=0.3, forces=[17, 20])
    plan.table["simulated"] = plan.table["force"] == 17
    layers = [each for each in dashboard.plots.plan_costs(plan, "error", 0.3) if each.label]
    fills = [(*each["force"], each.opts.get("style").kwargs["fill_alpha"]) for each in layers]
    assert fills == [(17, 1), (20, 0)] * 2
