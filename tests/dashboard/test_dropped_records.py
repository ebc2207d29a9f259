import dashboard
from dashboard.controls.drop import drop_zone
from dashboard.controls.molecule import OwnSequence
from dashboard.page.upload import Upload

FASTA = f">gap\n>{'x' * 50}_left\nGATTACA\n>{'x' * 50}_right\nACGT\n".encode()


def test_the_picker_skips_an_empty_record_and_keeps_numbers_and_names():
    settings, said = dashboard.Settings(molecule="pasted"), []
    picker = OwnSequence(settings, said.append)
    picker._receive([("three.fa", FASTA)])
    assert picker.param.record.objects == [f"2. {'x' * 50}_left", f"3. {'x' * 50}_right"]
    assert settings.bases == "GATTACA"
    assert "gap holds no sequence, and is skipped" in said[-1]


def test_the_drop_zone_names_an_empty_record():
    zone = drop_zone(dashboard.Settings())
    zone.select(Upload)[0]._receive([("three.fa", FASTA)])
    assert zone[-1].object == "In three.fa, the record gap holds no sequence, and is skipped."
