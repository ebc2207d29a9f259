import dashboard
from dashboard.controls.molecule import OwnSequence

FASTA = f">gap\n>{'x' * 50}_left\nGATTACA\n>{'x' * 50}_right\nACGT\n".encode()


def test_the_picker_skips_an_empty_record_and_keeps_numbers_and_names():
    settings, said = dashboard.Settings(molecule="pasted"), []
    picker = OwnSequence(settings, said.append)
    picker._receive([("three.fa", FASTA)])
    assert picker.param.record.objects == [f"2. {'x' * 50}_left", f"3. {'x' * 50}_right"]
    assert settings.bases == "GATTACA"
    assert "gap holds no sequence, and is skipped" in said[-1]
