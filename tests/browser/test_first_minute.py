from itertools import pairwise


def test_play_runs_in_the_browser_alone(visit, app):
    visitor = visit(app)
    page = visitor.page
    page.get_by_text("from 1,000 simulated experiments").wait_for()
    visitor.pixel("error", 10)
    clock, sent = page.locator(".molecule output"), visitor.listen_once_quiet()
    assert clock.inner_text().endswith("base 1")
    page.get_by_role("button", name="Play").click()
    visitor.until(lambda: int(clock.inner_text().split()[-1]) > 30)
    page.get_by_role("button", name="Pause").click()
    paused = clock.inner_text()
    page.wait_for_timeout(300)
    assert clock.inner_text() == paused
    page.get_by_label("Time", exact=True).press("End")
    assert clock.inner_text().endswith("base 450")
    assert [frame for frame in sent if frame["opcode"] == 1] == []

    page.get_by_role("button", name="One end or both").click()
    page.wait_for_url("**view=two_way**")
    assert any(frame["opcode"] == 1 for frame in sent)


def test_a_phone_shows_the_results_and_can_close_the_drawer(visit, app):
    visitor = visit(f"{app}?view=pull&length=60", (390, 844))
    page = visitor.page
    visitor.pixel("force_curve", 700)
    assert visitor.figure("force_curve", "f.outer_width") < 390
    parts = [*page.locator(".plot").all(), page.get_by_role("button", name="Download CSV")]
    boxes = [part.bounding_box() for part in parts]
    assert len(boxes) == 4
    for upper, lower in pairwise(boxes):
        assert upper["y"] + upper["height"] <= lower["y"] + 1
    page.get_by_label("Open drawer").click()
    page.get_by_role("button", name="Show the results").click()
    page.locator(".velocity-slider").wait_for(state="hidden")
