"""What only a real browser does: a drag from the desktop, a swipe, the clipboard, a lost server."""

import unzip_core as uz
from tests.browser.driving import Visitor, panel_serving
from tests.reference import LAMBDA


def _middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_folders_are_dragged_in_one_after_the_other(go_to, tmp_path):
    visitor = go_to("view=recording")
    page = visitor.page
    visitor.wait_until_drawn()
    devtools = page.context.new_cdp_session(page)
    for count, group in enumerate(("protein", "control"), 1):
        (day := tmp_path / group / "day1").mkdir(parents=True)
        pull = uz.simulate_pull(LAMBDA[:300], uz.Tweezers(0.3, 2000), velocity=500, seed=count)
        uz.write_pull(day / "a.csv", pull)
        data = {"items": [], "files": [str(day.parent)], "dragOperationsMask": 1}
        where = _middle(page.locator(".drop-zone label").first)
        for kind in ("dragEnter", "dragOver", "drop"):
            devtools.send("Input.dispatchDragEvent", {"type": kind, "data": data} | where)
        page.get_by_text("is a pull" if count == 1 else "are 2 pulls").wait_for()
    page.get_by_role("tab", name="Binding sites").click()
    page.get_by_label("Compare with").wait_for()
    assert page.get_by_label("Group of control/day1/a.csv").input_value() == "control"
    page.get_by_label("Remove protein/day1/a.csv").click()
    page.get_by_text("The pull matches").wait_for()


def test_a_copy_straight_after_an_edit_holds_that_edit(go_to):
    visitor = go_to("view=errors&length=12&samples=2")
    page = visitor.page
    for button, force, words in (("link", "18.3", "force=18.3&"), ("Python", "19.1", "(19.1,")):
        page.locator(".force-field input").fill(force)
        page.get_by_role("button", name=f"Copy {button}").click()
        page.get_by_role("button", name="Copied").wait_for()
        assert words in page.evaluate("navigator.clipboard.readText()")
        page.get_by_role("button", name="Copied").wait_for(state="hidden")
    page.set_viewport_size({"width": 1280, "height": 720})
    box = page.get_by_role("tab", name="Plan", exact=True).bounding_box()
    assert box["x"] + box["width"] <= 1280


def test_a_swipe_on_a_plot_scrolls_dark_outlasts_a_reload_and_a_lost_server_is_told(
    browser, tmp_path
):
    phone = browser.browser.new_context(has_touch=True, is_mobile=True)
    with panel_serving(tmp_path, "dashboard/app.py") as address:
        visitor = Visitor(phone, f"{address}/app?view=errors&length=12&samples=2", (390, 700))
        page = visitor.page
        x, y = visitor.pixel("error", 6)
        shown = visitor.figure("error", "[f.x_range.start, f.x_range.end]")
        touch = phone.new_cdp_session(page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
            points = [{"x": x - 3 * step, "y": y - 20 * step}] * (kind != "touchEnd")
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        assert visitor.pixel("error", 6)[1] < y - 50
        assert visitor.figure("error", "[f.x_range.start, f.x_range.end]") == shown

        page.set_viewport_size({"width": 1366, "height": 768})
        page.get_by_label("Toggle theme").click()
        page.wait_for_url("**theme=dark")
        page.reload()
        visitor.wait_until_drawn()
        assert page.evaluate("[...Bokeh.documents[0].all_models].some(each => each.dark_theme)")
        assert visitor.problems == []
    page.get_by_text("The connection to the server is lost").wait_for()
    phone.close()
