import re

import pandas as pd
import pytest

import unzip_core as uz
from dashboard.state.sections import UNDER_THE_HEADLINE, VIEW_TITLES
from dashboard.views import VIEWS
from tests.reference import LAMBDA


def errors(sequence=LAMBDA[:450], force=17.4, repeats=40, samples=1000, seed=1):
    model = uz.Model(force=force)
    return uz.error_study(
        sequence, model, repeats=repeats, samples=samples, seed=seed
    ).error_by_base


def test_the_first_screen_shows_a_result_and_sliders_change_it(visit, app):
    visitor = visit(f"{app}?view=errors")
    page = visitor.page
    visitor.wait_for_points("error", "error_i", errors())
    page.get_by_text(f"{100 * errors().mean():.3g}%").wait_for()
    page.wait_for_url("**force=17.4**")
    history = page.evaluate("history.length")

    visitor.pixel("error", 1)
    thumb = page.locator(".force-slider .MuiSlider-thumb").bounding_box()
    page.mouse.move(thumb["x"] + 5, thumb["y"] + 5)
    page.mouse.down()
    page.mouse.move(thumb["x"] + 400, thumb["y"] + 5, steps=25)
    page.mouse.up()
    visitor.wait_for_points("error", "error_i", errors(force=60))
    visitor.nudge("repeats", "ArrowRight")
    visitor.wait_for_points("error", "error_i", errors(force=60, repeats=50))
    assert visitor.figure("error", "f.y_range.end") > errors(force=60, repeats=50).max()
    page.wait_for_url("**force=60.0&repeats=50**")
    assert page.evaluate("history.length") == history


def test_a_link_reopens_the_same_numbers_and_visitors_stay_apart(visit, app):
    sequence = uz.random_sequence(300, seed=5)
    sender = visit(f"{app}?samples=200&seed=9&molecule=pasted")
    sender.page.get_by_role("textbox", name="Sequence").fill(sequence.lower())
    sender.type_into("force", "16.55")
    sender.page.get_by_role("tab", name="Both ends").click()
    expected = errors(sequence, 16.55, samples=200, seed=9)
    sender.until(lambda: sender.figure("decay"))
    sender.wait_for_points("error", "error_i", expected)

    colleague = visit(sender.copy_link())
    colleague.until(lambda: colleague.figure("decay"))
    colleague.wait_for_points("error", "error_i", expected)
    colleague.type_into("repeats", "7")
    colleague.wait_for_points("error", "error_i", errors(sequence, 16.55, 7, 200, 9))
    assert sender.points("error", "error_i") == pytest.approx(expected)
    assert "repeats=40" in sender.page.url


def test_bad_values_are_named_as_text_and_the_rest_apply(visit, app):
    visitor = visit(f"{app}?force=<img src=x onerror=alert(1)>&repeats=5&length=60")
    visitor.page.get_by_text("Ignored force=<img src=x onerror=alert(1)> in the link").wait_for()
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:60], repeats=5))
    visitor.type_into("force", "3")
    visitor.page.get_by_text("From 5 to 60").wait_for()


def test_a_tap_and_a_zoom_reach_every_plot(visit, app):
    visitor = visit(f"{app}?length=6000&samples=20")
    mouse = visitor.page.mouse
    left, right = visitor.pixel("error", 1000), visitor.pixel("error", 1500)
    mouse.move(*left)
    mouse.down()
    mouse.move(*right, steps=5)
    mouse.up()
    visitor.until(
        lambda: len(visitor.points("entropy", "entropy")), lambda count: 450 < count < 550
    )
    assert visitor.figure("entropy", "f.x_range.start") == pytest.approx(1000, abs=20)
    mouse.click(*visitor.pixel("entropy", 1200))
    visitor.until(lambda: "base=120&" not in visitor.page.url)

    visitor.page.get_by_role("tab", name="Pauses").click()
    start = visitor.until(lambda: visitor.figure("free_energy", "f.x_range.start"))
    assert start == pytest.approx(1000, abs=20)
    marked = visitor.figure("openings", "f.renderers.find(r => r.type == 'Span').location")
    assert marked == pytest.approx(1200, abs=2)
    visitor.pixel("openings", 1200)
    visitor.page.get_by_title("Reset").first.click()
    visitor.until(lambda: "zoom" not in visitor.page.url)
    visitor.until(lambda: visitor.figure("openings", "f.x_range.end") == 6000.5)


def test_every_view_opens_and_downloads(visit, app):
    visitor = visit(f"{app}?start=5001&length=12&samples=2")
    page = visitor.page
    for key in UNDER_THE_HEADLINE:
        title = VIEW_TITLES[key]
        page.get_by_role("tab", name=title, exact=True).click()
        # The view before may have a plot of the same name, and work in progress moves the button.
        for plot in (VIEWS[key]._columns[0][0], VIEWS[key]._columns[-1][-1]):
            visitor.pixel(plot, 1)
        page.get_by_role("button", name="Stop").wait_for(state="hidden")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download CSV").click()
        assert download.value.suggested_filename == f"dna-unzip-{key}.csv"
        assert len(pd.read_csv(download.value.path(), comment="#")) > 10
    with page.expect_download() as download:
        page.get_by_title("Save", exact=True).last.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_bandwidth_slider_a_stop_and_a_preset(visit, app):
    visitor = visit(f"{app}?length=40&samples=4")
    page = visitor.page
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:40], samples=4))
    visitor.nudge("dt", "End")
    expected = uz.error_study(LAMBDA[:40], uz.Model(17.4), repeats=40, samples=4, seed=1, dt=1e-3)
    visitor.wait_for_points("entropy", "entropy", expected.entropy_by_base)

    page.get_by_role("button", name="Advanced").click()
    visitor.type_into("samples", "30000")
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

    page.get_by_role("button", name="Examples").click()
    page.get_by_role("menuitem", name="Error and entropy of each base").click()
    visitor.wait_for_points("error", "error_i", errors(force=16.4))


def test_long_work_refines_and_is_dropped_when_a_slider_moves_on(visit, app):
    visitor = visit(f"{app}?length=48502&samples=10000")
    visitor.page.get_by_text("of 10,000 experiments so far").wait_for()
    visitor.until(lambda: visitor.points("error", "error_i"))
    length = visitor.page.get_by_label("Length (bp)")
    length.fill("30")
    length.press("Enter")
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:30], samples=10_000))
    visitor.page.wait_for_timeout(1000)
    assert len(visitor.points("error", "error_i")) == 30
    assert visitor.figure("error", "f.x_range.end") == 30.5
