import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import unzip_core as uz

ROOT = Path(__file__).parents[2]


def _python(code, folder, **environment):
    # Python's own cache would miss an edit that keeps a file's size and second.
    command = [sys.executable, "-B", "-W", "error", "-c", code]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_cache_notices_edits_to_other_files(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    for name in ("_kernels.py", "_vectors.py"):
        shutil.copy(ROOT / "unzip_core" / name, package)

    def write(name, imports, value):
        source = f"from toy._kernels import kernel\n{imports}\n@kernel()\ndef {name}():\n"
        (package / f"{name}.py").write_text(f"{source}    return {value}\n")

    def values_and_cache_hits():
        code = """
from toy.dotted import dotted
from toy.outer import outer
from toy.scaled import scaled
from toy.vector import vector
for each in (outer, scaled, dotted, vector):
    print(each(), sum(each.stats.cache_hits.values()))
"""
        return _python(code, tmp_path, NUMBA_DISABLE_JIT="0").splitlines()

    (package / "__init__.py").touch()
    (package / "constants.py").write_text("SCALE = 2")
    write("inner", "", 1)
    write("middle", "from toy.inner import inner", "inner()")
    write("outer", "from toy.middle import middle", "middle()")
    write("scaled", "from toy.constants import SCALE", "SCALE")
    write("dotted", "from toy import constants", "constants.SCALE")
    write(
        "vector", "from toy._vectors import filled, larger, summed", "summed(larger(filled(1.), 2))"
    )
    assert values_and_cache_hits() == ["1 0", "2 0", "2 0", "16.0 0"]

    write("inner", "", 30)
    (package / "constants.py").write_text("SCALE = 40")
    assert values_and_cache_hits() == ["30 0", "40 0", "40 0", "16.0 1"]

    vectors = package / "_vectors.py"
    vectors.write_text(vectors.read_text("utf-8").replace('">"', '"<"'), "utf-8")
    assert values_and_cache_hits()[-1] == "8.0 0"


def small_results():
    sequence, model = uz.lambda_phage()[5000:5008], uz.Model(17.4)
    noisy = {"dt": 1e-5, "sigma": 0.22}
    results = {}
    for name, options in {
        "ideal": {},
        "sampled": {"dt": 1e-5},
        "window": {"dt": 1e-6, "jump_range": 2},
        "noisy": noisy,
    }.items():
        study = uz.error_study(sequence, model, repeats=3, samples=1, seed=1, **options)
        results[name] = [*study.error_by_base, *study.entropy_by_base]
    trace = uz.simulate(sequence, model, repeats=3, seed=1, **noisy)
    results["path"] = np.concatenate(uz.decode(trace, model, sigma=0.22).paths).tolist()
    for name, options in {"ideal forecast": {}, "noisy forecast": noisy}.items():
        forecast = uz.forecast(sequence, model, repeats=10, samples=8, **options)
        results[name] = [forecast.error, *forecast.decay_constants]

    sequence, tweezers = uz.lambda_phage()[:60], uz.Tweezers(0.3, handles=200)
    pull = uz.simulate_pull(sequence, tweezers, velocity=2e4, dt=1e-5, seed=1)
    results["pull"] = pull.force.tolist()
    forecast = uz.pull_forecast(sequence, tweezers, velocity=2e4, samples=2)
    results["pull forecast"] = [forecast.error, *forecast.decay_constants]
    return results


@pytest.mark.slow
def test_the_kernels_give_the_same_numbers_as_plain_python():
    code = "import json, tests.core.test_kernels as t; print(json.dumps(t.small_results()))"
    plain = json.loads(_python(code, ROOT, NUMBA_DISABLE_JIT="1"))
    for name, compiled in small_results().items():
        np.testing.assert_allclose(plain[name], compiled, rtol=1e-6, atol=1e-9, err_msg=name)
