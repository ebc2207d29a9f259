"""The page as a person reaches it: with the wheel, and in a small window."""

import re

import pytest

import unzip_core as uz
from dashboard.state.sections import ANALYSE, EXPERIMENTS, HAIRPIN, SECTIONS
from tests.reference import LAMBDA

# Each part of the results that is on show, from the top: its name, and its top and bottom.
_BOXES = """elements => elements.filter(each => each.checkVisibility()).map(each => {
    const box = each.getBoundingClientRect()
    return [each.className, box.top, box.bottom, box.left, box.right]
})"""


def _overlaps(page):
    boxes = page.locator(".plot, .answer, .wide, .plots button:has-text('›')").evaluate_all(_BOXES)
    return [
        (one[0], other[0])
        for number, one in enumerate(boxes)
        for other in boxes[:number]
        if min(one[2], other[2]) - max(one[1], other[1]) > 2
        and min(one[4], other[4]) - max(one[3], other[3]) > 2
    ]


def _wheel_to_the_end(visitor):
    """Playwright's own scrolling would get past a page that hides its overflow."""
    page, size = visitor.page, visitor.page.viewport_size
    last = page.get_by_role("button", name="Download CSV")

    def reached():
        page.mouse.move(size["width"] - 100, size["height"] - 100)
        page.mouse.wheel(0, 600)
        box = last.bounding_box()
        return box and box["y"] + box["height"] <= size["height"] and not _overlaps(page)

    visitor.until(reached)


def test_the_wheel_reaches_the_end_of_every_view_in_a_low_window_and_on_a_phone(visit, app):
    sizes = [{"width": 1366, "height": 560}, {"width": 390, "height": 700}]
    query = "view=overview&length=40&samples=20&velocity=1000&target_error=0.2"
    visitor = visit(f"{app}?{query}", tuple(sizes[0].values()))
    page = visitor.page
    visitor.wait_until_drawn()
    for (experiment, activity), views in SECTIONS.items():
        title = next(name for name, key in EXPERIMENTS.items() if key == experiment)
        for name in (title, activity):
            page.get_by_role("button", name=name, exact=True).click()
            page.get_by_role("button", name=name, exact=True, pressed=True).wait_for()
        if activity == ANALYSE:
            page.wait_for_url("**view=recording**")
            page.get_by_role("button", name="Simulated example").click()
        for key, tab in views.items():
            page.get_by_role("tab", name=tab, exact=True).click()
            page.wait_for_url(f"**view={key}&**")
            # A hairpin's traces and its pulls are two examples.
            if experiment == HAIRPIN and key in ("hopping", "alignment"):
                page.get_by_label(
                    "Forces (pN)" if key == "hopping" else "Obstacles above"
                ).first.wait_for()
                page.get_by_role("button", name="Simulated example").click()
            page.locator(".plot canvas:visible").first.wait_for()
            _wheel_to_the_end(visitor)
            sizes.reverse()
            page.set_viewport_size(sizes[0])
            # From the top again, or the end would already be in sight.
            page.get_by_role("button", name="Manual").scroll_into_view_if_needed()
            _wheel_to_the_end(visitor)


def test_a_warning_pushes_the_overview_down_and_names_both_decoders(visit, app):
    visitor = visit(f"{app}?view=overview&dt=1e-5&jump_range=3&samples=20")
    page = visitor.page
    page.get_by_text("points are the window decoder's simulation").wait_for()
    page.get_by_text("Bases misread, ε (window decoder)").wait_for()
    _wheel_to_the_end(visitor)
    said = page.get_by_text("Lines are forecasts").inner_text()
    one_way, two_way = map(float, re.findall(r"([\d.]+)%", said))
    for shown, both in ((one_way, False), (two_way, True)):
        expected = uz.forecast(LAMBDA[:450], uz.Model(17.4), 40, dt=1e-5, two_way=both).error
        assert shown == pytest.approx(100 * expected, abs=1)


def test_the_handles_show_only_where_they_act(visit, app):
    page = visit(f"{app}?view=alignment").page
    page.locator(".stiffness-slider").wait_for()
    assert not page.locator(".handles-slider").is_visible()
    page.get_by_label("Fit the handles").click()
    page.locator(".handles-slider").wait_for()


def test_the_manuals_links_work_and_it_closes(visit, app):
    visitor = visit(f"{app}?length=40&samples=20")
    page = visitor.page
    visitor.pixel("error", 5)
    page.get_by_role("button", name="Manual").click()
    page.get_by_role("link", name="Pulls with a moving trap").click()
    page.get_by_role("link", name="about 300 bp").click()
    heading = page.locator(".manual h2", has_text="A moving trap")
    visitor.until(heading.bounding_box, lambda box: 0 < box["y"] < 200)
    page.get_by_role("button", name="Close the manual").click()
    visitor.pixel("error", 5)


def test_a_kept_curve_stays_and_travels_in_the_link(visit, app):
    lines = (
        "f.renderers.filter(r => r.glyph?.type == 'Line').map(r => r.data_source.data.error_i[9])"
    )
    visitor = visit(f"{app}?length=40&samples=20&repeats=5")
    page = visitor.page
    visitor.pixel("error", 5)
    (before,) = visitor.figure("error", lines)
    page.get_by_role("button", name="Keep for comparison").click()
    page.get_by_text("the present settings").wait_for()
    visitor.type_into("force", "25")
    page.locator(".kept").get_by_text("17.4 pN").wait_for()
    other = visit(visitor.copy_link())
    for each in (visitor, other):
        now, kept = each.until(
            lambda each=each: each.figure("error", lines), lambda ys: ys and len(set(ys)) == 2
        )
        assert kept == before != now
    other.page.get_by_role("button", name="Clear").click()
    other.until(lambda: other.figure("error", lines), lambda ys: ys == [now])


# The browser has the page, but takes this long to say that it is drawn, as on a busy machine.
_SLOW_TO_DRAW = """(() => {
    const send = WebSocket.prototype.send, held = []
    let holding = false, done = false
    WebSocket.prototype.send = function (message) {
        if (!done && !holding && String(message).includes("PATCH-DOC")) {
            holding = true
            setTimeout(() => {
                [holding, done] = [false, true]
                for (const each of held) send.call(this, each)
            }, 23000)
        }
        holding ? held.push(message) : send.call(this, message)
    }
})()"""


def test_a_page_that_loads_for_longer_than_a_simulation_may_run_still_gets_its_result(visit, app):
    visitor = visit("about:blank")
    visitor.page.add_init_script(_SLOW_TO_DRAW)
    visitor.page.goto(f"{app}?view=errors&length=300&force=18.3&samples=30000")
    visitor.page.get_by_text("from 30,000 simulated experiments").wait_for(timeout=60_000)
    visitor.until(lambda: len(visitor.points("error", "error_i")) == 300)
    assert visitor.page.get_by_role("button", name="Go on simulating").count() == 0
