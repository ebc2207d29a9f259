import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from tests.reference import LAMBDA


def test_a_slider_redraws_and_a_pull_goes_from_upload_to_its_place(visit, app, tmp_path):
    visitor = visit(f"{app}?view=pull&length=200")
    page = visitor.page
    line = "Array.from(f.renderers.find(r => r.glyph?.type == 'Line').data_source.data.pull_force)"
    visitor.until(lambda: visitor.points("force_curve", "pull_force"))
    visitor.pixel("fork", 800)
    visitor.nudge("stiffness", "ArrowRight")
    expected = uz.force_curve(LAMBDA[:200], uz.Tweezers(0.5, 2000)).force
    visitor.until(
        lambda: visitor.figure("force_curve", line),
        lambda shown: len(shown) == len(expected) and np.allclose(shown, expected),
    )
    visitor.until(lambda: "stiffness=0.5&" in page.url)

    genome = uz.random_sequence(60_000, seed=5)
    pull = uz.simulate_pull(genome[41_000:41_900], uz.Tweezers(0.5, 5000), seed=1)
    uz.write_pull(tmp_path / "pull.csv", pull)
    (tmp_path / "genome.fasta").write_text(f">chr1\n{genome}\n")
    page.get_by_role("button", name="Analyse files").click()
    page.locator(".drop-zone .files").set_input_files(
        [tmp_path / "genome.fasta", tmp_path / "pull.csv"]
    )
    page.get_by_text("The pull matches chr1, plus strand").wait_for()
    page.get_by_role("tab", name="Place in a genome").click()
    page.get_by_text("chr1, strand +").wait_for()
    assert visitor.until(lambda: visitor.points("genome_scores", "place")) == [
        pytest.approx(41.45, abs=0.05)
    ]
    with page.expect_download() as download:
        page.get_by_role("button", name="BED").click()
    bed = pd.read_csv(download.value.path(), sep="\t", comment="#", header=None)
    assert bed.loc[0, [1, 2]].tolist() == pytest.approx([41_000, 41_900], abs=25)
    page.get_by_role("button", name="Use the place at 41,0").click()
    page.get_by_text("plus strand, from base 41,0").wait_for()
    assert not page.get_by_label("Find the molecule in the dropped").is_checked()
