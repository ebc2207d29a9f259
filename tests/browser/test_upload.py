import numpy as np
import pytest
from Bio import SeqIO

import unzip_core as uz
from tests.reference import LAMBDA


@pytest.fixture
def go_to(go_to):
    """The module's page is shared, and a drop adds to its list."""
    visitors = []
    yield lambda query: visitors.append(go_to(query)) or visitors[-1]
    visitors[-1].page.get_by_role("button", name="Remove all").click()
    visitors[-1].page.get_by_text("There is no recording yet").wait_for()


def test_from_an_upload_to_a_downloaded_fastq(go_to, visit, tmp_path):
    model = uz.Model(17.4)
    trace = uz.simulate(LAMBDA[5000:5040], model, repeats=600, dt=1e-5, seed=1)
    uz.write_trace(tmp_path / "trace.csv", trace)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(201 * 2**20)

    visitor = go_to("samples=2")
    page = visitor.page
    page.get_by_role("button", name="Analyse files").click()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "huge.csv")
    page.get_by_text("may hold 200 MB").wait_for()
    visitor.problems.clear()  # The widget logs the refusal.
    page.locator(".drop-zone .files").set_input_files(tmp_path / "trace.csv")
    page.get_by_text(f"600 runs, {trace.samples:,} time points").wait_for()
    page.get_by_role("tab", name="Read the bases").click()
    page.get_by_text("The model explains the data").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="FASTQ").click()
    assert SeqIO.read(download.value.path(), "fastq").seq == uz.decode(trace, model).sequence

    other = visit(visitor.copy_link())
    other.page.get_by_text("There is no recording yet").wait_for()
    other.page.get_by_text("never uploaded files").wait_for()


def test_downloads_come_back_for_another_trace(go_to, tmp_path):
    trace = uz.simulate("GATTACAGGC", uz.Model(17.4), repeats=300, dt=1e-5, seed=1)
    uz.write_trace(tmp_path / "trace.csv", trace)
    page = go_to("view=decoded").page
    page.get_by_role("button", name="Simulated example", exact=True).click()
    page.get_by_text("60 bases; expect").wait_for()
    page.get_by_role("tab", name="Your file").click()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "trace.csv")
    page.get_by_text("300 runs").wait_for()
    page.get_by_role("tab", name="Read the bases").click()
    page.get_by_text("10 bases; expect").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="FASTA").click()
    assert len(uz.read_sequence(download.value.path())) == 10


def test_one_place_takes_a_pull_to_its_place_in_a_genome(go_to, tmp_path):
    pull = uz.simulate_pull(LAMBDA[30_000:31_500], uz.Tweezers(0.3, 2000), velocity=200, seed=1)
    uz.write_pull(tmp_path / "mine.csv", pull)
    visitor = go_to("view=recording")
    page = visitor.page
    visitor.wait_until_drawn()
    page.locator(".drop-zone .files").set_input_files(tmp_path / "mine.csv")
    page.get_by_text("This is a pull with a moving trap").wait_for()
    page.get_by_role("button", name="Place in a genome").click()
    page.locator(".answer").get_by_text("30,0").wait_for()


def test_all_that_is_missing_is_asked_for_at_once_and_a_drag_sets_the_range(go_to, tmp_path):
    np.savetxt(tmp_path / "bare.txt", 700 + np.random.default_rng(1).normal(size=5000))
    visitor = go_to("view=recording")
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
