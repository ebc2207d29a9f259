from Bio import SeqIO

import unzip_core as uz
from tests.reference import LAMBDA


def test_from_an_upload_to_a_downloaded_fastq(visit, app, tmp_path):
    model = uz.Model(17.4)
    trace = uz.simulate(LAMBDA[5000:5040], model, repeats=600, dt=1e-5, seed=1)
    uz.write_trace(tmp_path / "trace.csv", trace)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(201 * 2**20)

    visitor = visit(f"{app}?samples=2")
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


def test_a_file_just_within_the_limit_is_taken(visit, app, tmp_path):
    padding = (" " * 99 + "\n") * (20 * 10**4 - 1)
    (tmp_path / "padded.fasta").write_text(">one\nGATTACAGATTACA\n" + padding)
    visitor = visit(f"{app}?molecule=pasted&samples=2")
    page = visitor.page
    visitor.wait_until_drawn()
    page.locator("input[type=file]").set_input_files(tmp_path / "padded.fasta")
    page.wait_for_url("**sequence=GATTACAGATTACA**")
