"""What goes wrong only while a browser or a simulation is slow."""

import re

import pytest

from tests.browser.driving import ROOT, panel_serving

PAGE = """
import panel as pn
import panel_material_ui as pmui
from dashboard._compat.catch_up import CatchUp

late = pmui.Button(label="Late", disabled=True)
enable = pn.widgets.Button(name="Enable", on_click=lambda _: late.param.update(disabled=False))
pn.Column(CatchUp(), enable, late).servable()
"""
PATIENCE_SECONDS = 4
# The browser has the page, but takes this long to say that it is drawn, as on a busy machine.
_SLOW_TO_DRAW = """(seconds => {
    const send = WebSocket.prototype.send, held = []
    let holding = false, done = false
    WebSocket.prototype.send = function (message) {
        if (!done && !holding && String(message).includes("PATCH-DOC")) {
            holding = true
            setTimeout(() => {
                [holding, done] = [false, true]
                for (const each of held) send.call(this, each)
            }, 1000 * seconds)
        }
        holding ? held.push(message) : send.call(this, message)
    }
})"""


@pytest.fixture(scope="module")
def impatient(chromium, tmp_path_factory):
    """A server whose simulations rest soon, which spares the tests most of that wait."""
    folder = tmp_path_factory.mktemp("impatient")
    (folder / "late.py").write_text(PAGE)
    (folder / "setup.py").write_text(
        f"from dashboard.views import live\nlive._PATIENCE_SECONDS = {PATIENCE_SECONDS}"
    )
    arguments = ROOT / "dashboard/app.py", folder / "late.py", "--setup", folder / "setup.py"
    with panel_serving(folder, *arguments) as address:
        yield address


def test_a_button_that_is_enabled_while_it_renders_does_not_stay_grey(visit, impatient):
    visitor = visit("about:blank")
    page = visitor.page
    # React then waits between drawing and listening, as on a busy machine.
    page.add_init_script("window.setImmediate = work => setTimeout(work, 1500)")
    page.goto(f"{impatient}/late")
    late = page.get_by_role("button", name="Late")
    visitor.until(late.count)
    page.get_by_role("button", name="Enable").dispatch_event("click")
    visitor.until(late.is_enabled)


def test_a_page_that_loads_for_longer_than_a_simulation_may_run_gets_its_result(visit, impatient):
    visitor = visit("about:blank")
    visitor.page.add_init_script(f"{_SLOW_TO_DRAW}({PATIENCE_SECONDS + 2})")
    visitor.page.goto(f"{impatient}/app?view=errors&length=300&force=18.3&samples=30000")
    visitor.page.get_by_text("from 30,000 simulated experiments").wait_for(timeout=60_000)
    visitor.until(lambda: len(visitor.points("error", "error_i")) == 300)
    assert visitor.page.get_by_role("button", name="Go on simulating").count() == 0


def test_a_long_simulation_rests_goes_on_and_stops(visit, impatient):
    page = visit(f"{impatient}/app?length=40&dt=1e-3&samples=30000").page
    page.get_by_role("button", name="Go on simulating").wait_for()
    with page.expect_download():
        page.get_by_role("button", name="Download CSV").click()
    page.get_by_role("button", name="Go on simulating").click()
    page.get_by_role("button", name=re.compile(r"Stop \(.* left\)")).click()
    page.get_by_role("button", name="Stopped").wait_for()
    # The download comes after whatever else the stop has sent.
    with page.expect_download():
        page.get_by_role("button", name="Download CSV").click()
    shown = page.locator(".headline .cards").inner_text()
    page.wait_for_timeout(3500)
    assert page.locator(".headline .cards").inner_text() == shown
