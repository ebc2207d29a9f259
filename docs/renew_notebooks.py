"""Stores the notebooks with their results, and with a picture in place of each live figure.

    python -m docs.renew_notebooks [name ...]

They run in JupyterLab, in Chromium, since a dashboard draws nothing without a kernel behind it.
"""

import argparse
import base64
import hashlib
import io
import json
import os
import re
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
import psutil
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from tests.browser.driving import PATIENCE, QUIET, ROOT, SCRIPTS, free_port, serving

NOTEBOOKS = {path.stem: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}
_LIVE = "application/vnd.holoviews_exec.v0+json"
_PANEL = "jupyterapp.shell.currentWidget"
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false"},
    "docmanager-extension/plugin": {"autosave": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}
# This leaves an output about as wide as GitHub shows it, and has room for the tallest.
_WINDOW = {"width": 1180, "height": 1800}


def code_hash(notebook):
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()


def still_outputs(cell):
    """The outputs of an executed cell without their scripts. A figure's picture is left empty."""
    kept = []
    for output in cell.outputs:
        data = output.get("data", {})
        if output.output_type == "error" or output.get("name") == "stderr":
            problem = output.get("text") or "\n".join(output.traceback)
            raise RuntimeError(f"{cell.source}\n\n{problem}")
        if _LIVE in data and "text/plain" in data:
            figure = {"image/png": "", "text/plain": _describe(data["text/html"])}
            kept.append(nbformat.v4.new_output("display_data", figure))
        elif output.output_type == "stream":
            if kept and kept[-1].output_type == "stream":
                kept[-1].text += output.text
            else:
                kept.append(nbformat.v4.new_output("stream", text=output.text))
        elif "text/plain" in data:
            kept.append(output)
    return kept


def _describe(html):
    """The titles and axis labels in a live output. A dashboard's arrive later, so it has none."""
    labels = []

    def note(model):
        if model.get("name") == "Title" or str(model.get("name")).endswith("Axis"):
            attributes = model.get("attributes", {})
            labels.append(attributes.get("text") or attributes.get("axis_label"))
        return model

    json.JSONDecoder(object_hook=note).raw_decode(re.split(r"docs_json = ", html, maxsplit=1)[1])
    return f"Figure: {'; '.join(filter(None, labels)) or 'the dashboard'}"


@contextmanager
def _opened(path, browser):
    """A page with a copy of the notebook, in a JupyterLab that has none of the user's settings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(path, folder)
        for plugin, values in _SETTINGS.items():
            file = folder / "JUPYTERLAB_SETTINGS_DIR/@jupyterlab" / f"{plugin}.jupyterlab-settings"
            file.parent.mkdir(parents=True)
            file.write_text(json.dumps(values))
        homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
        homes += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
        environment = os.environ | {home: str(folder / home) for home in homes}
        environment |= {"DNA_UNZIP_QUIET": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment.pop("DNA_UNZIP_QUICK", None)
        port, token = free_port(), os.urandom(16).hex()
        command = [SCRIPTS / "jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        command += [f"--port={port}", f"--IdentityProvider.token={token}"]
        command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
        with (
            serving(command, port, folder, cwd=folder, env=environment) as address,
            browser.new_page(viewport=_WINDOW) as page,
        ):
            page.set_default_timeout(PATIENCE * 1000)
            page.goto(f"{address}/lab/tree/{path.name}?token={token}")
            page.get_by_text("| Idle").wait_for()
            page.evaluate("jupyterapp.shell.collapseLeft()")
            yield page


def _run(page, index):
    script = f"""async index => {{
        {_PANEL}.content.activeCellIndex = index
        await jupyterapp.commands.execute("notebook:run-cell")
        return JSON.stringify({_PANEL}.content.activeCell.model.toJSON())
    }}"""
    notebook = nbformat.v4.new_notebook() | {"cells": [json.loads(page.evaluate(script, index))]}
    return nbformat.reads(json.dumps(notebook), as_version=4).cells[0]


def _picture(element):
    """Waits until the picture stands still and the kernel's background jobs are done."""
    kernels = [p for p in psutil.Process().children(True) if "ipykernel_launcher" in p.cmdline()]
    element.locator("canvas").first.wait_for(state="attached")
    deadline, shot = time.monotonic() + 5 * PATIENCE, None
    while time.monotonic() < deadline:
        before = shot
        kernels[0].cpu_percent()
        element.page.wait_for_timeout(1000)
        # At the window's edge, the picture would take in JupyterLab's frame.
        element.evaluate("element => element.scrollIntoView({block: 'center'})")
        shot = element.screenshot()
        if shot == before and kernels[0].cpu_percent() < 5:
            return _compressed(shot)
    raise TimeoutError("a figure never came to rest")


def _compressed(png):
    image, packed = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 6, "white")
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(packed, "PNG", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()


def renew(path, browser):
    notebook = nbformat.read(path, as_version=4)
    with _opened(path, browser) as page:
        for index, cell in enumerate(notebook.cells):
            if cell.cell_type != "code":
                continue
            executed = _run(page, index)
            cell.outputs, cell.execution_count = still_outputs(executed), executed.execution_count
            figures = [output for output in cell.outputs if "image/png" in output.get("data", ())]
            drawn = page.locator(".jp-Notebook .jp-Cell").nth(index)
            drawn = drawn.locator(".jp-OutputArea-output:has([data-root-id])")
            # The first plot of a kernel comes after Panel's own set-up, which draws nothing.
            for number, figure in enumerate(figures, drawn.count() - len(figures)):
                figure.data["image/png"] = _picture(drawn.nth(number))
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata.code_hash = code_hash(notebook)
    nbformat.write(notebook, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"of {', '.join(NOTEBOOKS)}; by default all")
    names = [Path(name).stem for name in parser.parse_args().names] or list(NOTEBOOKS)
    if unknown := set(names) - set(NOTEBOOKS):
        parser.error(f"no notebook {', '.join(unknown)}; choose from {', '.join(NOTEBOOKS)}")
    programs = "chromium", "chromium-browser", "chromium-headless-shell"
    if not (chromium := next(filter(None, map(shutil.which, programs)), None)):
        parser.error("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=[*QUIET, "--disable-lcd-text"]
        )
        for name in names:
            start = time.monotonic()
            renew(NOTEBOOKS[name], browser)
            size = NOTEBOOKS[name].stat().st_size
            print(f"{name}: {size / 1e6:.2f} MB, {time.monotonic() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
