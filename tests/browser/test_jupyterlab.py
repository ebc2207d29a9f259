import json
import os

import nbformat
import pytest

import unzip_core as uz
from tests.browser.driving import SCRIPTS, free_port, serving
from tests.reference import LAMBDA

CELLS = [
    "import panel as pn\nimport dashboard\npn.extension(inline=True)",
    "explorer = dashboard.Explorer(force=17.4, repeats=40, samples=200)\nexplorer",
    "explorer.repeats = 5\nprint(f'read back {explorer.force} {explorer.study.error:.5f}')",
]


@pytest.fixture
def lab(chromium, tmp_path):
    cells = [nbformat.v4.new_code_cell(cell) for cell in CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "test.ipynb")
    settings = tmp_path / "settings" / "@jupyterlab" / "apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(json.dumps({"fetchNews": "false"}))
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in homes}
    environment["JUPYTERLAB_SETTINGS_DIR"] = str(tmp_path / "settings")
    port = free_port()
    command = [SCRIPTS / "jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", "--IdentityProvider.token=test", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly"]
    with serving(command, port, tmp_path, cwd=tmp_path, env=environment) as address:
        yield f"{address}/lab/tree/test.ipynb?token=test"


def test_the_embedded_explorer_follows_a_slider_and_python(lab, visit):
    def study(force, repeats):
        return uz.error_study(LAMBDA[:450], uz.Model(force), repeats=repeats, samples=200, seed=1)

    def run_cell():
        page.evaluate("jupyterapp.commands.execute('notebook:run-cell-and-select-next')")

    visitor = visit(lab)
    page = visitor.page
    page.get_by_text("| Idle").wait_for()
    run_cell()
    run_cell()
    visitor.wait_for_points("error", "error_i", study(17.4, 40).error_by_base)
    visitor.nudge("force", "ArrowLeft")
    visitor.wait_for_points("error", "error_i", study(17.3, 40).error_by_base)
    assert visitor.copy_link().startswith("http://localhost:5006/app?v=1&")
    page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 2")
    run_cell()
    page.get_by_text(f"read back 17.3 {study(17.3, 5).error:.5f}").wait_for(state="attached")
    visitor.wait_for_points("error", "error_i", study(17.3, 5).error_by_base)
