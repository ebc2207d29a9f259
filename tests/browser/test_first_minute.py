from itertools import pairwise

import numpy as np

import unzip_core as uz
from tests.reference import LAMBDA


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


def test_back_undoes_a_preset_and_keeps_a_pasted_sequence(visit, app):
    visitor = visit(f"{app}?molecule=pasted&sequence=GATTACAGATTACA&samples=20")
    page = visitor.page
    visitor.pixel("error", 5)
    page.get_by_role("button", name="Examples").click()
    page.get_by_role("menuitem", name="both ends").click()
    page.wait_for_url("**view=two_way**")
    page.go_back()
    visitor.until(lambda: len(visitor.points("entropy", "entropy")) == 14)
    assert "sequence=GATTACAGATTACA" in page.url
    page.go_forward()
    visitor.until(lambda: visitor.figure("decay"))
    assert "molecule=lambda" in page.url


def test_a_field_follows_one_typed_value_after_another(visit, app):
    visitor = visit(f"{app}?length=40&samples=50")
    visitor.pixel("error", 5)
    for force in (16.4, 17.4, 20):
        visitor.type_into("force", str(force))
        study = uz.error_study(LAMBDA[:40], uz.Model(force), repeats=40, samples=50, seed=1)
        visitor.wait_for_points("entropy", "entropy", study.entropy_by_base)
        visitor.page.wait_for_url(f"**force={force}**")


def test_a_phone_shows_the_results_and_can_close_the_drawer(visit, app):
    visitor = visit(f"{app}?view=pull&length=60")
    page = visitor.page
    page.set_viewport_size({"width": 390, "height": 844})
    page.reload()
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


def test_one_place_takes_a_pull_to_its_place_in_a_genome(visit, app, tmp_path):
    pull = uz.simulate_pull(LAMBDA[30_000:31_500], uz.Tweezers(0.3, 2000), velocity=200, seed=1)
    uz.write_pull(tmp_path / "mine.csv", pull)
    visitor = visit(f"{app}?view=recording")
    page = visitor.page
    visitor.wait_until_drawn()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "mine.csv")
    page.get_by_text("This is a pull with a moving trap").wait_for()
    page.get_by_role("button", name="Place in a genome").click()
    page.locator(".answer").get_by_text("30,0").wait_for()


def test_all_that_is_missing_is_asked_for_at_once_and_a_drag_sets_the_range(visit, app, tmp_path):
    np.savetxt(tmp_path / "bare.txt", 700 + np.random.default_rng(1).normal(size=5000))
    visitor = visit(f"{app}?view=recording")
    page = visitor.page
    visitor.wait_until_drawn()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "bare.txt")
    asked = page.get_by_text("Δt must be given").inner_text()
    assert "give the unit" in asked
    assert "give the zero" in asked
    page.get_by_role("textbox", name="Δt (s)").press_sequentially("0.001\n")
    visitor.until(lambda: visitor.figure("raw", "f.x_range.end < 6"))
    left, right = visitor.pixel("raw", 1), visitor.pixel("raw", 3)
    page.mouse.move(left[0], left[1] - 20)
    page.mouse.down()
    page.mouse.move(right[0], right[1] + 20, steps=5)
    page.mouse.up()
    assert abs(float(visitor.until(page.get_by_label("From (s)").input_value)) - 1) < 0.05


def test_downloads_come_back_for_another_trace(visit, app, tmp_path):
    trace = uz.simulate("GATTACAGGC", uz.Model(17.4), repeats=300, dt=1e-5, seed=1)
    uz.write_trace(tmp_path / "trace.csv", trace)
    page = visit(f"{app}?view=decoded").page
    page.get_by_role("button", name="Simulated example").click()
    page.get_by_text("60 bases; expect").wait_for()
    page.get_by_role("tab", name="Your file").click()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "trace.csv")
    page.get_by_text("300 runs").wait_for()
    page.get_by_role("tab", name="Read the bases").click()
    page.get_by_text("10 bases; expect").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="FASTA").click()
    assert len(uz.read_sequence(download.value.path())) == 10
