"""From a dropped folder to a report, and back."""

from xml.etree import ElementTree

import pytest

import unzip_core as uz
from tests.reference import LAMBDA

GENBANK = """LOCUS       pTest                   6000 bp    DNA     linear   SYN 01-JAN-2026
FEATURES             Location/Qualifiers
     gene            complement(2200..2700)
                     /gene="<b>abcD"
ORIGIN
{}
//
"""


def test_a_folder_becomes_a_report_that_opens_offline_and_drops_back_in(visit, app, tmp_path):
    record, folder = LAMBDA[:6000], tmp_path / "run"
    (folder / "pulls").mkdir(parents=True)
    rows = (f"{k + 1:>9} {record[k : k + 60].lower()}" for k in range(0, 6000, 60))
    (folder / "map.gb").write_text(GENBANK.format("\n".join(rows)))
    molecule, trap = uz.reverse_complement(record[2000:2800]), uz.Tweezers(0.3, 2000)
    for seed, name in enumerate(["a", "b", "<img src=x>"]):
        held = {301: 30} if seed < 2 else None
        pull = uz.simulate_pull(molecule, trap, None, 300, 2e-3, seed, obstacles=held)
        uz.write_pull(folder / "pulls" / f"{name}.csv", pull)
    (folder / "pulls" / "empty.csv").touch()

    visitor = visit(f"{app}?view=recording")
    page = visitor.page
    visitor.wait_until_drawn()
    page.locator(".drop-zone .folder").set_input_files(folder)
    answer = page.locator(".answer")
    answer.get_by_text("(in <b>abcD) in 2 of 3 pulls").wait_for()
    page.get_by_text("empty.csv is left out. The file is empty").wait_for()
    assert visitor.until(lambda: visitor.points("by_base", "record_base")) == [
        pytest.approx(2500, abs=2)
    ]
    page.get_by_role("button", name="run/pulls/<img src=x>.csv", exact=True).click()
    page.get_by_text("On show: run/pulls/<img src=x>.csv").wait_for()
    page.get_by_label("Use run/pulls/b.csv").uncheck()
    answer.get_by_text("in 1 of 2 pulls").wait_for()
    page.get_by_label("Group of run/pulls/a.csv").press_sequentially("=mine\n")
    said = answer.get_by_text("=mine: 1 of 1 pull").inner_text()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report", exact=True).click()
    download.value.save_as(report := tmp_path / "report.html")

    page.close()
    recipient = visit("about:blank")
    recipient.page.context.set_offline(True)
    recipient.page.route("http*://**", lambda route: route.abort())  # Nor may the cache answer.
    recipient.page.goto(report.as_uri())
    assert recipient.page.locator(".answer").first.inner_text() == said.splitlines()[0]
    left, right = recipient.pixel("by_base", 2600), recipient.pixel("by_base", 2400)
    assert left[0] < right[0]
    recipient.page.mouse.move(left[0], left[1] - 20)
    recipient.page.mouse.down()
    recipient.page.mouse.move(right[0], right[1] + 20, steps=5)
    recipient.page.mouse.up()
    recipient.until(lambda: recipient.figure("by_base", "Math.abs(f.x_range.start - 2600) < 5"))
    with recipient.page.expect_download() as download:
        recipient.page.get_by_title("Save as SVG").first.click()
    picture = ElementTree.parse(download.value.path()).getroot()
    assert "Force (pN)" in "".join(picture.itertext())
    assert picture.findall(".//{*}path")
    assert not picture.findall(".//{*}image")
    with recipient.page.expect_download() as download:
        recipient.page.get_by_role("link", name="sites.csv").click()
    assert uz.read_table(download.value.path())["feature"].tolist() == ["<b>abcD"]

    recipient.page.context.set_offline(False)
    other = visit(f"{app}?view=recording&stiffness=2")
    other.wait_until_drawn()
    other.page.locator(".drop-zone .files").set_input_files(report)
    assert other.page.locator(".answer").get_by_text("=mine: 1 of 1").inner_text() == said
    other.page.get_by_label("Use run/pulls/b.csv").check()
    other.page.locator(".answer").get_by_text("in 2 of 3 pulls").wait_for()
