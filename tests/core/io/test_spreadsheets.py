import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import unzip_core as uz
from unzip_core._notices import collected

HEADER = ["Time (s)", "Extension (nm)", "Force (pN)"]
SAMPLES = np.column_stack(
    [np.arange(40) / 100, 700 + np.arange(40), np.random.default_rng(0).normal(15, 1, 40)]
).round(3)


def workbook(cells=(), corner=(1, 1), rows=None, other=None):
    book = openpyxl.Workbook()
    for r, row in enumerate([HEADER, *SAMPLES.tolist()] if rows is None else rows, corner[0]):
        for c, value in enumerate(row, corner[1]):
            book.active.cell(r, c, value)
    for place, value in dict(cells).items():
        book.active[place] = value
    for name, table in (other or {}).items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: re.sub(old, new, source.read(name)) for name in source.namelist()}
    return archive(parts)


def archive(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name, part in parts.items():
            target.writestr(name, part)
    return file.getvalue()


def assert_whole(content):
    pull = uz.read_pull(content)
    np.testing.assert_allclose(np.column_stack([pull.time, pull.extension, pull.force]), SAMPLES)


NOTES = {
    "beside": ({"E1": "Force calibrated (pN)", "E2": 12, "F2": "on Monday", "E9": "ok"}, (1, 1)),
    "adjoining": ({"D1": "Run by Anna on Monday", "D4": "stiffness", "E4": 0.3}, (1, 1)),
    "remarks": ({"D1": "Notes", "D7": "bead lost?", "D41": "end"}, (1, 1)),
    "left": ({"A1": "Force", "B1": 12, "A2": "Time", "B2": 3, "A20": "bump"}, (1, 4)),
    "above": ({"A1": "Pull 3", "A2": "Temperature", "B2": 25, "C2": "°C"}, (3, 1)),
    "table above": ({"A1": "T", "B1": "k", "C1": "n", "A2": 25, "B2": 0.3, "C2": 1}, (4, 1)),
    "below": ({"A42": "Measured by Anna", "A44": "stiffness", "B44": 0.3, "B45": 7}, (1, 1)),
    "summary": ({"A42": "Mean", "C42": 719.5, "D42": 15.0}, (1, 2)),
    "labelled apart": ({"A43": "Largest force", "B43": 0.2, "C43": 739, "D43": 17}, (1, 2)),
    "sum": ({"C42": "=SUM(C2:C41)", "E2": "=C2*2"}, (1, 1)),
    "all round": ({"B1": "λ DNA", "H3": "k", "I3": 0.3, "A60": "The end", "H70": 1}, (5, 3)),
}


@pytest.mark.parametrize("kind", NOTES)
def test_notes_are_left_out(kind):
    with collected() as notices:
        assert_whole(workbook(*NOTES[kind]))
    assert [each[-14:] for each in notices] == ["1, from row 43"] * (kind == "labelled apart")


def test_what_is_no_note_stays():
    forces = {f"C{row}": None for row in range(3, 42) if row % 10 != 2}
    labels = {"D1": "run", "D2": "a", "D22": "b"}
    rows = [HEADER, *([str(cell) for cell in row] for row in SAMPLES.tolist())]
    channels = uz.read_recording(workbook(forces | labels, rows=rows)).channels
    assert list(channels) == [*HEADER, "run"]
    np.testing.assert_allclose(channels["Force (pN)"].values[::10], SAMPLES[::10, 2])
    assert_whole(workbook(rows=[[",".join(row)] for row in rows]))
    units = [["Time", "Extension", "Force"], ["s", "nm", "pN"]]
    assert_whole(workbook(rows=[*units, *SAMPLES.tolist()]))


@pytest.mark.parametrize("place", ["C4", "C12", "C39", "C43"])
def test_a_bad_cell_is_named_by_its_row(place):
    with pytest.raises(ValueError, match=f"'ERR', not a number \\(line {place[1:]}\\)"):
        uz.read_pull(workbook({"A1": "A title", place: "ERR"}, (3, 1)))


def test_cells_without_a_stated_place():
    assert_whole(rewritten(workbook({"D1": '"Notes'}), rb' r="\w+"', b""))


def test_dates_pass_midnight():
    start = datetime.datetime(2024, 1, 1, 23, 59, 59, 900_000)
    rows = [[start + datetime.timedelta(seconds=t), *rest] for t, *rest in SAMPLES.tolist()]
    assert_whole(workbook(rows=[["Time", *HEADER[1:]], *rows]))


def test_sheets_of_pulls_beside_one_of_settings():
    other = {
        "second": [HEADER, *SAMPLES[1:].tolist()],
        "settings": [["k", 0.3], ["T", 25]],
        "none": [],
    }
    assert list(uz.read_pulls({"a": workbook(other=other)})) == ["a: Sheet", "a: second"]


def test_formulas_without_a_stored_value():
    content = workbook({f"C{row}": f"=B{row}/50" for row in range(2, 42)})
    # Some programs store 0 for every formula, and ask for a calculation on opening.
    for each in (
        content,
        rewritten(content, b"<v ?/>|<v></v>", b"<v>0</v>"),
        workbook({"C9": "=C8"}),
    ):
        with pytest.raises(ValueError, match=r"'Force \(pN\)' holds formulas.*spreadsheet program"):
            uz.read_pull(each)
    assert set(uz.read_pull(rewritten(content, b"<v ?/>|<v></v>", b"<v>14</v>")).force) == {14}
    assert_whole(workbook({"D1": "Energy"} | {f"D{row}": "=1+1" for row in range(2, 42)}))


REFUSALS = {
    "1,000,000 rows and 702 columns, and the limit is 10,000,000": lambda: workbook(
        {"ZZ1000000": 1}
    ),
    "cut short": lambda: workbook()[:-100],
    "it is empty": lambda: workbook(rows=[]),
    "no rows of numbers": lambda: workbook(rows=[HEADER]),
    r"\.ods; save it as \.xlsx": lambda: archive({"mimetype": "", "content.xml": ""}),
    r"\.npz": lambda: archive({"force.npy": ""}),
    "unpack it": lambda: archive({"pull.csv": ""}),
    r"old \.xls": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_cause(cause):
    with pytest.raises(ValueError, match=cause):
        uz.read_recording(REFUSALS[cause]())


@pytest.mark.parametrize(("cells", "said"), [(100, "a sheet of 41 rows"), (200, "")])
def test_a_long_wait_is_announced(cells, said, monkeypatch, capsys):
    monkeypatch.delenv("DNA_UNZIP_QUIET")
    monkeypatch.setattr("unzip_core.io.formats.excel._SLOW_CELLS", cells)
    uz.read_recording(workbook())
    printed = capsys.readouterr().err
    assert (said in printed, bool(printed)) == (True, bool(said))
