"""The page as a person reaches it: with the wheel, and in a small window."""

import re

import pandas as pd
import pytest

import unzip_core as uz
from dashboard.state.sections import ANALYSE, EXPERIMENTS, HAIRPIN, SECTIONS, UNDER_THE_HEADLINE
from dashboard.views.view import VIEWS
from tests.reference import LAMBDA

# The views that the example before them does not serve, each with a field that only it has.
_OWN_EXAMPLE = {"hopping": "States", "alignment": "Obstacles above", "site_ruptures": "Site"}
_OWN_EXAMPLE |= {"ruptures": "A table of ruptures", "blockage_read": "Reference oligo"}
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
    last = (
        page.get_by_role("button", name="Download CSV").or_(page.locator(".downloads button")).last
    )

    def reached():
        page.mouse.move(size["width"] - 100, size["height"] - 100)
        page.mouse.wheel(0, 600)
        box = last.bounding_box()
        return box and box["y"] + box["height"] <= size["height"] and not _overlaps(page)

    visitor.until(reached)


def _download_when_finished(visitor, key):
    page = visitor.page
    # The view before may have a plot of the same name, and work in progress moves the button.
    for plot in (VIEWS[key]._columns[0][0], VIEWS[key]._columns[-1][-1]):
        visitor.until(
            lambda plot=plot: visitor.figure(plot, "Bokeh.index.find_one(f)?.has_finished()")
        )
    page.get_by_role("button", name="Stop").wait_for(state="hidden")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.suggested_filename == f"dna-unzip-{key}.csv"
    assert len(pd.read_csv(download.value.path(), comment="#")) > 10


def test_every_view_downloads_and_the_wheel_reaches_its_end_low_and_on_a_phone(visit, app):
    sizes = [{"width": 1366, "height": 560}, {"width": 390, "height": 700}]
    query = "view=overview&start=5001&length=12&samples=2&velocity=1000&target_error=0.2"
    visitor = visit(f"{app}?{query}", tuple(sizes[0].values()))
    page = visitor.page
    visitor.wait_until_drawn()
    for (experiment, activity), views in SECTIONS.items():
        title = next(name for name, key in EXPERIMENTS.items() if key == experiment)
        for name in (title, activity):
            page.get_by_role("button", name=name, exact=True).click()
            page.get_by_role("button", name=name, exact=True, pressed=True).wait_for()
        if activity == ANALYSE:
            page.wait_for_url(f"**view={next(iter(views))}**")
            page.get_by_role("button", name="Simulated example", exact=True).click()
        for key, tab in views.items():
            page.get_by_role("tab", name=tab, exact=True).click()
            page.wait_for_url(f"**view={key}&**")
            if key in _OWN_EXAMPLE and (key != "alignment" or experiment == HAIRPIN):
                page.get_by_label(re.compile(f"^{_OWN_EXAMPLE[key]}")).first.wait_for()
                page.get_by_role("button", name="Simulated example", exact=True).click()
            page.locator(".plot canvas:visible").first.wait_for()
            _wheel_to_the_end(visitor)
            sizes.reverse()
            page.set_viewport_size(sizes[0])
            # From the top again, or the end would already be in sight.
            page.get_by_role("button", name="Manual").scroll_into_view_if_needed()
            _wheel_to_the_end(visitor)
            if key in UNDER_THE_HEADLINE:
                _download_when_finished(visitor, key)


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
