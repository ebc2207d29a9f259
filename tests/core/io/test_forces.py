"""The force's sign, its clock, and the force that a file states."""

import io

import h5py
import numpy as np
import pytest
from lumicks import pylake
from nptdms import ChannelObject, TdmsWriter

import unzip_core as uz
from unzip_core._notices import collected

START = 1_700_000_000 * 10**9


def csv(header="", **columns):
    rows = (",".join(f"{cell:.8g}" for cell in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([header + ",".join(columns), *rows]).encode()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("slack", [100, 950])
def test_the_force_has_one_sign_and_keeps_its_baseline(sign, slack):
    force = np.append(np.full(slack, -1.5), np.linspace(-1.5, 16, 1000 - slack))
    force[7] = -400  # Dust falls into the trap.
    with collected() as notices:
        pull = uz.read_pull(csv(extension_nm=700 + np.arange(1000), force_pN=sign * force))
    np.testing.assert_allclose(pull.force, force, atol=1e-6)
    assert notices == ["'force_pN' is negative under tension, so its sign is flipped"] * (sign < 0)


def bluelake(stamps, slow, fast):
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        for name, values in slow.items():
            file[name] = np.rec.fromarrays([stamps, values], names="Timestamp,Value")
            file[name].attrs["Kind"] = "TimeSeries"
        for name, values in fast.items():
            file[name] = values
            file[name].attrs.update({"Kind": "Continuous", "Sample rate (Hz)": 78125.0})
            ends = {"Start time (ns)": START, "Stop time (ns)": START + 12_800 * len(values)}
            file[name].attrs.update(ends)
    return content


@pytest.mark.parametrize(
    "steps",
    [[12_800 * 500] * 12, [6_666_667] * 12, [4 * 10**6] * 5 + [15 * 10**6] + [7 * 10**6] * 5],
    ids=["on the samples", "between them", "the camera changes its rate"],
)
def test_a_fast_force_is_averaged_as_by_pylake(steps):
    stamps = START + 12_800 * 100 + np.cumsum([0, *steps])
    force = np.random.default_rng(1).normal(np.linspace(1, 30, 7000))
    slow = {"Distance/Distance 1": 1 + np.arange(len(stamps)) / 100}
    content = bluelake(stamps, slow, {"Force HF/Force 2x": force, "Force HF/Force 1x": -force})
    with pytest.warns(
        UserWarning, match="from 'Force HF/Force 2x', and not from 'Force HF/Force 1"
    ):
        pull = uz.read_pull(content.getvalue())
    theirs = pylake.File.from_h5py(h5py.File(content))
    expected, _ = theirs.force2x.downsampled_like(theirs.distance1)
    known = ~np.isnan(pull.force)
    np.testing.assert_array_equal(stamps[known], expected.timestamps)
    np.testing.assert_allclose(pull.force[known], expected.data, rtol=1e-10)


def test_a_slow_force_stands_for_the_middle_of_its_frame():
    ends = np.arange(1, 9) / 100
    slow = {"Force LF/Force 2x": 100 * (ends - 0.005)}
    fast = {"Trap position/1X": np.linspace(1, 2, 6000)}
    pull = uz.read_pull(bluelake(START + 10**7 * np.arange(1, 9), slow, fast).getvalue())
    inside = pull.between(0.01, 0.07)
    np.testing.assert_allclose(inside.force, 100 * inside.time)


def test_a_fast_waveform_is_averaged_around_each_slow_sample():
    with TdmsWriter(content := io.BytesIO()) as writer:
        rates = {"extension_nm": (700 + np.arange(20.0), 0.1), "force": (np.arange(200.0), 0.01)}
        writer.write_segment(
            [ChannelObject("g", k, v, {"wf_increment": step}) for k, (v, step) in rates.items()]
        )
    np.testing.assert_allclose(uz.read_pull(content.getvalue()).force, 10 * np.arange(20))


def held(force, how, seed=0):
    rng, count = np.random.default_rng(seed), 500
    columns = {"time_s": np.arange(count) / 1000, "position": rng.integers(0, 9, count)}
    header = {
        "our header": f"# dna-unzip trace format 1\n# force_pN: {force}\n",
        "their header": f"# Force: {force} pN\n",
    }.get(how, "")
    if "column" in how:
        columns["force_pN"] = rng.normal(force, 0.3 * (how == "noisy column"), count)
    return csv(header, **columns)


@pytest.mark.parametrize("how", ["our header", "their header", "column", "noisy column"])
def test_a_stated_force_is_used_or_contradicted(how):
    low, same, high = held(13.9, how), held(13.9, how, 1), held(14.1, how, 2)
    assert uz.read_recording(high).stated_force() == pytest.approx(14.1, abs=0.04)
    trace = uz.read_trace([low, same])
    assert (len(trace.runs), trace.force) == (2, pytest.approx(13.9, abs=0.04))
    assert trace.extension_per_base == pytest.approx(uz.Model(13.9).extension_per_base, rel=1e-3)
    with pytest.raises(ValueError, match=r"'a' at 13\.\d+ pN and 'b' at 14\.\d+ pN cannot be pool"):
        uz.read_trace({"b": high, "a": low})
    with pytest.raises(ValueError, match="cannot be pooled"):
        trace + uz.read_trace(high)
    with pytest.raises(ValueError, match=r"pN, but 17\.4 pN is set"):
        uz.read_trace(low, model=uz.Model(17.4))
    outcome = pytest.warns if how == "noisy column" else pytest.raises
    with outcome(UserWarning if how == "noisy column" else ValueError, match=r"but 14\.1 pN is"):
        uz.read_trace(low, model=uz.Model(14.1))


def test_many_noisy_files_at_one_force_are_pooled():
    files = [held(14, "noisy column", seed) for seed in range(30)]
    assert (
        len(uz.read_trace(files).runs) == len(uz.read_trace(files, model=uz.Model(14)).runs) == 30
    )
    with pytest.warns(UserWarning, match="no force is stated in 'file 2'"):
        assert uz.read_trace([files[0], held(14, "", 50)]).force == pytest.approx(14, abs=0.04)


def test_a_ramp_states_no_force_and_a_header_must_fit_its_column():
    ramp = csv(extension_nm=np.arange(100) + 700, force_pN=np.arange(100) / 5)
    assert uz.read_recording(ramp).stated_force() is None
    with pytest.raises(ValueError, match="header says 19 pN, and its force column 14 pN"):
        uz.read_trace(b"# force (pN): 19\n" + held(14, "column"))


def test_other_settings_that_differ_are_named():
    def made(seed, sigma):
        header = f"# dna-unzip trace format 1\n# sigma: {sigma}\n# kT_pN_nm: 4.28\n"
        return header.encode() + held(14, "", seed)

    with collected() as notices:
        uz.read_trace({"a": made(1, 0.1), "b": made(2, 0.3)}, model=uz.Model(14, kT=4))
    assert notices == [
        "in 'a', 'b', the file's kT_pN_nm is 4.28, but 4 is set, and is used",
        "the files are analysed together, though their sigma differs: 0.1 in 'a', and 0.3 in 'b'",
    ]


def test_a_trace_keeps_its_force_when_saved_and_contradicts_a_read_at_another(tmp_path):
    trace = uz.simulate("GATTACA", uz.Model(19), repeats=30, dt=np.timedelta64(10, "us"), seed=1)
    assert trace.dt == 1e-5
    uz.write_trace(tmp_path / "a.csv", trace, settings={"force_pN": 19})
    uz.write_trace(tmp_path / "b.csv", uz.read_trace(tmp_path / "a.csv"))
    with pytest.warns(UserWarning, match=r"19.00 pN, but 17.4 pN is set"):
        uz.decode(uz.read_trace(tmp_path / "b.csv"), uz.Model(17.4))
