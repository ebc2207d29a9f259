import subprocess
from types import SimpleNamespace

import pytest

from unzip_core import _warm_up
from unzip_core.model.landscape import log_openings


def compiling(function):
    return SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=function)})


@pytest.mark.slow
def test_a_second_compiler_starts_once_and_only_for_our_kernels(monkeypatch):
    monkeypatch.setattr(_warm_up, "CORES", 2)
    other = _warm_up._SecondCompiler(_warm_up._predictions)
    other.on_start(compiling(subprocess.run))
    assert other._process is None
    other.on_start(compiling(log_openings))
    first = other._process
    other.on_start(compiling(log_openings))
    other.wait()
    assert other._process is first
    assert first.returncode == 0
