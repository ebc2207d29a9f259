"""LabVIEW's measurement files and JPK's text export."""

import numpy as np
import pytest

import unzip_core as uz

ROWS = [(0.0, 700.5, 0.014), (0.01, 710.5, 0.015), (0.02, 720.5, 0.016), (0.03, 730.5, 0.017)]


def lvm(segments, x="One", units=("nm", "nN"), names=("Extension", "Force"), step=0.01):
    """Each segment is its X0, its time of day and its rows."""
    gap = "\t\t" if x == "Multi" else "\t"
    lines = ["LabVIEW Measurement\t", "Decimal_Separator\t.", f"X_Columns\t{x}"]
    lines += ["Time\t09:00:00.5", "***End_of_Header***\t"]
    for start, clock, rows in segments:
        entries = {"Samples": [len(rows)] * 2, "Time": [clock] * 2, "Y_Unit_Label": units}
        entries |= {"X_Dimension": ["Time"] * 2, "X0": [start] * 2, "Delta_X": [step] * 2}
        lines += ["\t", "Channels\t2\t"]
        lines += [f"{key}\t{gap.join(map(str, values))}\t" for key, values in entries.items()]
        between = "\tX_Value\t" if x == "Multi" else "\t"
        lines += ["***End_of_Header***\t", f"X_Value\t{between.join(names)}\tComment"]
        for time, length, force in rows:
            cells = {"One": [time, length, force], "No": ["", length, force]}
            lines.append("\t".join(map(str, cells.get(x, [time, length, time, force]))))
    return "\r\n".join(lines) + "\r\n"


def assert_pull(text, **options):
    pull = uz.read_pull(text.encode(), **options)
    expected = np.array(ROWS).T * [[1], [1], [1e3]]
    np.testing.assert_allclose([pull.time, pull.extension, pull.force], expected, atol=1e-9)


ONE = [(0, "10:00:00.5", ROWS)]
TWO = [(0, "10:00:00.5", ROWS[:2]), (0.02, "10:00:00.52", ROWS[2:])]
RESTARTED = [(time - 0.02, *rest) for time, *rest in ROWS[2:]]


@pytest.mark.parametrize("x", ["One", "Multi", "No"])
@pytest.mark.parametrize("segments", [ONE, TWO, [TWO[0], (0, "10:00:00.52", RESTARTED)]])
@pytest.mark.parametrize(("old", "new"), [("", ""), (".", ","), ("\t", ",")])
def test_labview(x, segments, old, new):
    assert_pull(lvm(segments, x).replace(old, new))


def test_labviews_comments_and_special_blocks_are_no_data():
    special = "***Start_Special***\nPacket_Notes\n1\t2\t3\n***End_Special***\n"
    assert_pull(lvm(TWO).replace("0.015\r\n", f'0.015\tbead 2, 5" #3\r\n{special}'))


def test_a_segment_after_a_pause_is_a_run_of_its_own():
    rows = [(0, 0, 17.4), (0.01, 4, 17.4)]
    segments = [(0, "10:00:00", rows), (0, "10:00:09", rows)]
    trace = uz.read_trace(lvm(segments, "No", ("bp", "pN"), ("Position", "Force")).encode())
    assert ([run.tolist() for run in trace.runs], trace.dt) == ([[0, 4], [0, 4]], 0.01)


@pytest.mark.parametrize("x", ["One", "No"])
@pytest.mark.parametrize("slow", ["Extension", "Force"])
def test_a_slower_channel_fills_only_the_first_rows_of_each_write(x, slow):
    """Two writes of 40 ms below one header. Each value is 1000 times its own time."""
    fast, slower = [0, 10, 20, 30, 40, 50, 60, 70], [0, 20, "", "", 40, 60, "", ""]
    first, second = (slower, fast) if slow == "Extension" else (fast, slower)
    rows = [(a if a == "" else a / 1000, a, b) for a, b in zip(first, second, strict=True)]
    order = -1 if slow == "Extension" else 1
    text = lvm([(0, "10:00:00", rows)], x)
    text = text.replace("Samples\t8\t8", "Samples\t{}\t{}".format(*(4, 2)[::order]))
    text = text.replace("X\t0.01\t0.01", "X\t{}\t{}".format(*(0.01, 0.02)[::order]))
    for name, channel in uz.read_recording(text.encode()).channels.items():
        assert channel.values.tolist() == fast[:: 2 if name == slow else 1]
        np.testing.assert_allclose(1000 * channel.times, channel.values)
    stale = text.replace("Samples\t4", "Samples\t3").replace("\t2\t4\t", "\t2\t3\t")
    with pytest.raises(ValueError, match="more values than its header states"):
        uz.read_recording(stale.encode())


def test_labviews_channels_may_have_their_own_rates():
    text = lvm(ONE, "Multi").replace("0.01\t0.015", "0.03\t0.017")
    assert_pull(text.replace("\t0.02\t0.016", "").replace("730.5\t0.03\t0.017", "730.5"))


def test_labviews_defaults_are_no_statements():
    assert_pull(lvm(ONE, units=("Volts", "Volts"), names=("Extension (nm)", "Force (nN)")))
    assert uz.read_pull(lvm(ONE, "No", step=1).encode()).time is None


def jpk(columns='"Distance" "X Signal 1" "Series Time" "Segment Time"', second="m N s s"):
    text = "# TEXT EXPORT\n# index: 0\n"
    for rows, units in ((ROWS[:2], "m N s s"), (ROWS[2:], second)):
        text += "#\n# segment: retract\n# columns: distance xSignal1 seriesTime time\n"
        text += f"# fancyNames: {columns}\n# calibrationSlots: nominal force\n# units: {units}\n#\n"
        text += "".join(f"{x}E-9 {f}E-9 {t} {t - rows[0][0]}\n" for t, x, f in rows) + "\n"
    return text


def test_jpk():
    assert_pull(jpk())
    assert_pull(jpk().replace("\n", "\r\n").replace(".", ","))
    assert_pull(jpk().replace("seriesTime", "other").replace("N s s", "N V s"), time_column=3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lvm(ONE, units=("nm", "Volts")), "unknown unit 'Volts'"),
        (lvm(ONE, names=("Extension", "Force (pN)")), "pN or nN"),
        (lvm(TWO).replace("730.5", "7x0"), r"'7x0', not a number \(line 29\)"),
        (lvm([(0, "10:00:00", [])]), "no rows of numbers"),
        (jpk(second="m V s s"), "'X Signal 1' changes between segments, from N to V"),
        (jpk('"Distance" "X Signal 1"'), "line 10 does not have the 2 columns"),
    ],
    ids=range(6),
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        uz.read_pull(text.encode())


@pytest.mark.parametrize("travel", ["Displacement", "Head Height (measured)"])
def test_jpks_scanner_is_no_extension_nor_is_a_beads_signal(travel):
    text = f'# fancyNames: "{travel}" "X Signal 1" "Y Signal 1" "Series Time"\n# units: m N m s\n'
    text += "".join(f"{x}E-9 {f}E-9 {t}E-9 {t}\n" for t, x, f in ROWS)
    pull = uz.read_pull(text.encode())
    assert pull.extension is None
    np.testing.assert_allclose(pull.distance, [x for _, x, _ in ROWS])
