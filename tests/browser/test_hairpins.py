from xml.etree import ElementTree

import numpy as np

import unzip_core as uz

STEM = "GAGTCAACGTACTGATCACG"
WORM_LIKE = uz.Conditions(elasticity=uz.Elasticity.worm_like())


def test_a_typed_stem_tilts_with_the_force_and_dropped_pulls_stand_beside_it(visit, app, tmp_path):
    visitor = visit(f"{app}?view=folding&hairpin_force=12")
    page, hairpin = visitor.page, uz.Hairpin(STEM, "TTTT")
    visitor.wait_until_drawn()
    visitor.type_into("stem", "GCXA")
    page.get_by_text("base 3 is 'X'").wait_for()
    visitor.type_into("stem", STEM)
    visitor.type_into("hairpin_force", "14")
    predicted = uz.folding(hairpin, WORM_LIKE)
    line = "Array.from(f.renderers.find(r => r.glyph?.type == 'Line').data_source.data.free_energy)"
    visitor.until(
        lambda: visitor.figure("hairpin_landscape", line),
        lambda shown: shown and len(shown) == 21 and np.allclose(shown, predicted.landscape(14)),
    )
    with page.expect_download() as download:
        page.get_by_title("Save as SVG").first.click()
    assert "Free energy (kT)" in "".join(
        ElementTree.parse(download.value.path()).getroot().itertext()
    )

    paths = [tmp_path / f"{seed}.csv" for seed in range(4)]
    for seed, path in enumerate(paths):
        given = hairpin, uz.Tweezers(0.1, 1000), WORM_LIKE, 200, 2e-3, seed
        uz.write_pull(path, uz.simulate_pull(*given, rezip=True))
    page.get_by_role("button", name="Analyse files").click()
    page.locator(".drop-zone .files").set_input_files(paths)
    page.get_by_role("button", name="Rips", exact=True).click()
    measured = uz.rips(uz.read_pulls(paths), None, WORM_LIKE)
    page.get_by_text(repr(measured).splitlines()[0]).wait_for()
    page.get_by_text(repr(predicted)).wait_for()
