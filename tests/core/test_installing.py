import ast
import os
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import Executor, Future
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import unzip_core as uz
from unzip_core.cli import main
from unzip_core.studies import experiment


def _python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, **options)


@pytest.mark.slow
def test_the_core_loads_no_dashboard_library():
    loaded = set(_python("import sys, unzip_core; print(*sys.modules)", text=True).stdout.split())
    assert "numba" in loaded
    assert not loaded & {"panel", "holoviews", "bokeh", "param", "dashboard"}


@pytest.mark.slow
def test_it_works_with_nowhere_to_cache_and_says_why_it_waits(tmp_path):
    package = shutil.copytree(
        Path(uz.__file__).parent,
        tmp_path / "unzip_core",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # A file in a folder's place stops even root from writing there.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    environment = os.environ | home | {"DNA_UNZIP_QUIET": "", "NUMBA_CACHE_DIR": ""}
    code = (
        "import unzip_core as uz; print(uz.__file__, uz.theory.mean_openings('GC', uz.Model(20)))"
    )
    done = _python(code, cwd=tmp_path, env=environment, text=True)
    assert done.stdout == f"{package / '__init__.py'} [1.]\n"
    assert done.stderr.count("\n") == 1
    assert "compiling" in done.stderr
    assert "NUMBA_CACHE_DIR" in done.stderr


@pytest.mark.slow
def test_help_and_results_survive_a_windows_code_page():
    code = """
from unzip_core.cli import main
for words in (["--help"], ["study", "--help"], ["--version"]):
    try:
        main(words)
    except SystemExit as stop:
        assert not stop.code
"""
    shown = _python(code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).stdout.decode()
    assert "Δt" in shown
    assert shown.split()[-2:] == ["dna-unzip", uz.__version__]
    assert uz.__version__ == version("dna-unzip")


def test_the_notebooks_are_copied_out_and_never_over_ones_own(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path / "new")]) == 0
    mine = tmp_path / "new" / "quick_start.ipynb"
    assert "nbformat" in mine.read_text("utf-8")
    mine.write_text("my work")
    assert main(["notebooks", str(tmp_path / "new")]) == 1
    assert mine.read_text() == "my work"
    assert "--overwrite" in capsys.readouterr().err


def test_a_worker_of_another_version_is_refused(monkeypatch):
    class Elsewhere(Executor):
        def submit(self, work, *arguments):
            monkeypatch.setattr(experiment, "__version__", "9.9")
            future = Future()
            future.set_result(work(*arguments))
            return future

    with pytest.raises(ValueError, match=r"a worker has dna-unzip 9\.9"):
        uz.error_study("GATTACA", uz.Model(20), samples=2, executor=Elsewhere())


@pytest.mark.slow
def test_every_library_that_is_imported_is_declared():
    root = Path(__file__).parents[2]
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = project["dependencies"] + extras["instruments"] + extras["cluster"] + extras["rna"]
    declared = {canonicalize_name(Requirement(line).name) for line in required}
    imported = set()
    for path in [*root.glob("unzip_core/**/*.py"), *root.glob("dashboard/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"unzip_core", "dashboard"}:
        assert declared & set(map(canonicalize_name, providers[name])), name
