"""Sliders, fields, links and history."""

import pytest

import unzip_core as uz
from tests.reference import LAMBDA


def errors(sequence=LAMBDA[:450], force=17.4, repeats=40, samples=1000, seed=1):
    model = uz.Model(force=force)
    return uz.error_study(
        sequence, model, repeats=repeats, samples=samples, seed=seed
    ).error_by_base


def test_sliders_change_the_result_and_add_nothing_to_the_history(go_to):
    visitor = go_to("view=errors")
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


def test_a_field_follows_one_typed_value_after_another(go_to):
    visitor = go_to("length=40&samples=50")
    visitor.pixel("error", 5)
    for force in (16.4, 17.4, 20):
        visitor.type_into("force", str(force))
        study = uz.error_study(LAMBDA[:40], uz.Model(force), repeats=40, samples=50, seed=1)
        visitor.wait_for_points("entropy", "entropy", study.entropy_by_base)
        visitor.page.wait_for_url(f"**force={force}**")


def test_back_undoes_a_preset_and_keeps_a_pasted_sequence(go_to):
    visitor = go_to("molecule=pasted&sequence=GATTACAGATTACA&samples=20")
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


def test_a_link_reopens_the_same_numbers_and_visitors_stay_apart(go_to, visit):
    sequence = uz.random_sequence(300, seed=5)
    sender = go_to("samples=200&seed=9&molecule=pasted")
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


def test_a_kept_curve_stays_and_travels_in_the_link(go_to, visit):
    lines = (
        "f.renderers.filter(r => r.glyph?.type == 'Line').map(r => r.data_source.data.error_i[9])"
    )
    visitor = go_to("length=40&samples=20&repeats=5")
    page = visitor.page
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:40], repeats=5, samples=20))
    kept, now = (uz.forecast(LAMBDA[:40], uz.Model(f), 5).to_frame().error[9] for f in (17.4, 25))
    visitor.until(lambda: visitor.figure("error", lines) == [kept])
    page.get_by_role("button", name="Keep for comparison").click()
    page.get_by_text("the present settings").wait_for()
    visitor.type_into("force", "25")
    page.locator(".kept").get_by_text("17.4 pN").wait_for()
    other = visit(visitor.copy_link())
    for each in (visitor, other):
        each.until(lambda each=each: each.figure("error", lines), lambda ys: ys == [now, kept])
    other.page.get_by_role("button", name="Clear").click()
    other.until(lambda: other.figure("error", lines), lambda ys: ys == [now])


def test_a_tap_and_a_zoom_reach_every_plot(go_to):
    visitor = go_to("length=6000&samples=20")
    visitor.until(lambda: visitor.figure("error", "f.x_range.end") == 6000.5)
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
    with visitor.page.expect_download() as download:
        visitor.page.get_by_title("Save", exact=True).last.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_bandwidth_slider_and_a_preset(go_to):
    visitor = go_to("length=40&samples=4")
    page = visitor.page
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:40], samples=4))
    visitor.nudge("dt", "End")
    expected = uz.error_study(LAMBDA[:40], uz.Model(17.4), repeats=40, samples=4, seed=1, dt=1e-3)
    visitor.wait_for_points("entropy", "entropy", expected.entropy_by_base)
    page.get_by_role("button", name="Advanced").click()
    visitor.type_into("samples", "3")
    page.get_by_text("from 3 simulated experiments").wait_for()

    page.get_by_role("button", name="Examples").click()
    page.get_by_role("menuitem", name="Error and entropy of each base").click()
    visitor.wait_for_points("error", "error_i", errors(force=16.4))


def test_long_work_refines_and_is_dropped_when_a_slider_moves_on(go_to):
    visitor = go_to("length=48502&samples=10000")
    visitor.page.get_by_text("of 10,000 experiments so far").wait_for()
    visitor.until(lambda: visitor.points("error", "error_i"))
    length = visitor.page.get_by_label("Length (bp)")
    length.fill("30")
    length.press("Enter")
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:30], samples=10_000))
    visitor.page.wait_for_timeout(1000)
    assert len(visitor.points("error", "error_i")) == 30
    assert visitor.figure("error", "f.x_range.end") == 30.5


def test_the_handles_show_only_where_they_act(go_to):
    page = go_to("view=alignment").page
    page.locator(".stiffness-slider").wait_for()
    assert not page.locator(".handles-slider").is_visible()
    page.get_by_label("Fit the handles").click()
    page.locator(".handles-slider").wait_for()


def test_the_manuals_links_work_and_it_closes(go_to):
    visitor = go_to("length=40&samples=20")
    page = visitor.page
    visitor.pixel("error", 5)
    page.get_by_role("button", name="Manual").click()
    page.get_by_role("link", name="Pulls with a moving trap").click()
    page.get_by_role("link", name="How long a pull must be").click()
    heading = page.locator(".manual h2", has_text="A moving trap")
    visitor.until(heading.bounding_box, lambda box: 0 < box["y"] < 200)
    page.get_by_role("button", name="Close the manual").click()
    visitor.pixel("error", 5)


def test_a_file_just_within_the_limit_is_taken(go_to, tmp_path):
    padding = (" " * 99 + "\n") * (20 * 10**4 - 1)
    (tmp_path / "padded.fasta").write_text(">one\nGATTACAGATTACA\n" + padding)
    visitor = go_to("molecule=pasted&samples=2")
    page = visitor.page
    visitor.wait_until_drawn()
    page.get_by_role("button", name="Or a sequence file").set_input_files(tmp_path / "padded.fasta")
    page.wait_for_url("**sequence=GATTACAGATTACA**")


def test_bad_values_are_named_as_text_and_the_rest_apply(visit, app):
    visitor = visit(f"{app}?force=<img src=x onerror=alert(1)>&repeats=5&length=60")
    visitor.page.get_by_text("Ignored force=<img src=x onerror=alert(1)> in the link").wait_for()
    visitor.wait_for_points("error", "error_i", errors(LAMBDA[:60], repeats=5))
    visitor.type_into("force", "3")
    visitor.page.get_by_text("From 5 to 60").wait_for()
