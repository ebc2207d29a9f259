"""Imports run one way, and the science needs no plotting library."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import unzip_core

MAY_IMPORT = {
    "model": set(),
    "simulation": {"model"},
    "inference": {"model"},
    "theory": {"model"},
    "studies": {"model", "simulation", "inference", "theory"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_from_below(layer):
    sources = list((Path(unzip_core.__file__).parent / layer).glob("*.py"))
    imported = {
        node.module.split(".")[1]
        for source in sources
        for node in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("unzip_core.")
    }
    assert sources
    assert imported & set(MAY_IMPORT) <= MAY_IMPORT[layer] | {layer}


def test_core_loads_no_dashboard_library():
    code = "import sys, unzip_core; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numba" in loaded
    assert not loaded & {"panel", "holoviews", "bokeh", "param", "dashboard"}
