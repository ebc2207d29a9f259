import numpy as np
import pytest

import unzip_core as uz


def trace_at(times):
    return uz.read_trace({"time_s": times, "position": np.arange(len(times)) % 7})


def six_digits(times):
    return np.array([float(f"{time:.6g}") for time in times])


@pytest.mark.parametrize(
    ("dt", "start", "rounded"),
    [
        (1e-3, 1200, six_digits),
        (1e-3, 997, six_digits),
        (1 / 60, 0, lambda times: times.round(2)),
        (1 / 960, 9000.4, lambda times: times.astype(np.float32) // 0.002 * 0.002),
        (1 / 30, 0, np.floor),
    ],
)
def test_a_rounded_clock_gives_its_step_by_its_whole_span(dt, start, rounded):
    with pytest.warns(UserWarning, match="Δt is found from their whole span"):
        trace = trace_at(rounded(start + dt * np.arange(4000)))
    assert (len(trace.runs), trace.dt) == (1, pytest.approx(dt, rel=2e-3))


def test_a_gap_in_a_rounded_clock_is_still_a_gap():
    with pytest.warns(UserWarning, match="whole span: 0.001 s"):
        trace = trace_at(six_digits(1200 + np.r_[:2000, 2500:4000] / 1000))
    assert list(map(len, trace.runs)) == [2000, 1500]


@pytest.mark.parametrize(
    "times",
    [
        six_digits(1200 + np.append(np.arange(2000) / 1000, 2 + np.arange(2000) / 500)),
        np.repeat(np.arange(1000) / 100, 2),
        np.flatnonzero(np.random.default_rng(0).random(2000) < 0.7) / 100,
    ],
    ids=["the rate changes", "two beads take turns", "frames are dropped"],
)
def test_uneven_times_do_not_pass_as_rounded(times):
    with pytest.raises(ValueError, match="uneven"):
        trace_at(times)


ITX = """IGOR
WAVES/D/O\t'bead ext'\tF
BEGIN
\t0.70\t1.41e-11
\tNaN\t1.53e-11
\t0.72\t1.48e-11
END
X SetScale/P x 5,0.5,"ms", 'bead ext'; SetScale y 0,0,"um", 'bead ext'
X SetScale/I x 0.005,0.006,"s", f; SetScale d 0,0,"N", F
WAVES/T notes
BEGIN
\t"12 pN"
END
"""


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_igors_text_keeps_its_units_and_clocks(end):
    pull = uz.read_pull(ITX.replace("\n", end).encode())
    np.testing.assert_allclose(pull.extension, [700, np.nan, 720])
    np.testing.assert_allclose(pull.force, [14.1, 15.3, 14.8])
    np.testing.assert_allclose(pull.time, [0.005, 0.0055, 0.006])


def test_igors_matrix_and_its_default_scale():
    text = b'IGOR\nWAVES/N=(2,2) m\nBEGIN\n\t1\t2\n\t3\t4\nEND\nX SetScale/P x 0,1,"", m\n'
    second = uz.read_recording(text).channels["m column 2"]
    assert (list(second.values), second.times, second.unit) == ([2, 4], None, None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ITX[:60], "cut short"),
        (ITX.replace("0.72", "0.7x"), "'0.7x'.*line 6"),
        ("IGOR\n", "no wave"),
    ],
)
def test_a_damaged_itx_is_refused(text, words):
    with pytest.raises(ValueError, match=words):
        uz.read_pull(text.encode())
