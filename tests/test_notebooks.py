import base64
import copy
import gc
import io
import re
from decimal import Decimal

import nbformat
import pytest
from nbclient import NotebookClient
from PIL import Image

from docs.renew_notebooks import NOTEBOOKS, code_hash, still_outputs

NUMBER = re.compile(r"(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
_COLLECT_SELDOM = f"import gc; gc.set_threshold{gc.get_threshold()}"
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


def _text(outputs):
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)


def _agree(stored, fresh, numbers=True):
    """The same words, and the same numbers but for what another machine may round otherwise."""
    old, new = NUMBER.split(stored), NUMBER.split(fresh)
    if [words.split() for words in old[::2]] != [words.split() for words in new[::2]]:
        return False
    return not numbers or all(map(_close, old[1::2], new[1::2]))


def _close(*printed):
    old, new = (Decimal(number.replace(",", "")) for number in printed)
    last_digit = Decimal(10) ** min(old.as_tuple().exponent, new.as_tuple().exponent)
    return abs(old - new) <= max(last_digit, abs(old) / 100, Decimal("1e-6"))


@pytest.mark.parametrize(
    ("fresh", "expected"),
    [
        ("Rc = 15.1 ± 0.5 at base 1,200, p = 3e-40", True),
        ("Rc =  15.2 ± 0.4 at base 1,201, p = 8e-41", True),
        ("Rc = 15.4 ± 0.5 at base 1,200, p = 3e-40", False),
        ("Rc = -15.1 ± 0.5 at base 1,200, p = 3e-40", False),
        ("Rc = 15.1 ± 0.5 at base 2,200, p = 3e-40", False),
        ("Rc = 15.1 ± 0.5 at base 1,200, p = 3e-04", False),
        ("Rc = 15.1 ± 0.5 at bond 1,200, p = 3e-40", False),
        ("Rc = 15.1 ± 0.5 at base 1,200, p = 3e-40 7", False),
    ],
)
def test_only_the_last_digits_may_differ(fresh, expected):
    assert _agree("Rc = 15.1 ± 0.5 at base 1,200, p = 3e-40", fresh) == expected


@each_notebook
def test_notebook_is_stored_to_be_read_without_a_kernel(name):
    path = NOTEBOOKS[name]
    assert path.stat().st_size <= 3e6
    notebook = nbformat.read(path, as_version=4)
    assert notebook.metadata.get("code_hash") == code_hash(notebook), f"make notebooks ONLY={name}"
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    bundles = [output.data for output in outputs if "data" in output]
    assert {kind for data in bundles for kind in data} <= {"text/plain", "text/html", "image/png"}
    pictures = [data.pop("image/png") for data in bundles if "image/png" in data]
    assert pictures
    for picture in pictures:
        assert len(Image.open(io.BytesIO(base64.b64decode(picture))).getcolors()) > 20
    unwanted = r"<script|/(?:home|Users|root|tmp|var|work)/|site-packages|\b[A-Z]:\\\\"
    assert re.findall(unwanted, nbformat.writes(notebook)) == []


@pytest.mark.slow
@each_notebook
def test_notebook_runs_and_gives_its_stored_results(name, tmp_path, monkeypatch):
    monkeypatch.setenv("DNA_UNZIP_QUICK", "1")
    stored = nbformat.read(NOTEBOOKS[name], as_version=4)
    fresh = copy.deepcopy(stored)
    client = NotebookClient(fresh, timeout=300, resources={"metadata": {"path": tmp_path}})
    client.extra_arguments = [f"--IPKernelApp.exec_lines={_COLLECT_SELDOM}"]
    client.execute()
    stale = []
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        if old.cell_type == "code":
            was, now = _text(old.outputs), _text(still_outputs(new))
            assert not re.search(r"(?m)^(:[A-Z]\w+|<Figure|Column\()", now), "a plot came as text"
            if not _agree(was, now, numbers="full-run" not in old.metadata.get("tags", ())):
                stale.append(f"stored:\n{was}\nnow:\n{now}")
    assert not stale, "\n\n".join([f"make notebooks ONLY={name}", *stale])
