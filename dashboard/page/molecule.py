"""The molecule, pulled apart in the browser."""

from pathlib import Path

import panel as pn
import param

_STYLE = """
canvas { display: block; width: 100%; height: 160px; transition: color 1ms; }
div:has(> button) { display: flex; gap: 10px; align-items: center; font-size: 13px; }
button { width: 76px; padding: 5px; border: 0; border-radius: 4px; cursor: pointer;
         font: inherit; color: white; background: #0072B2; }
input { flex: 1; min-width: 0; accent-color: #0072B2; }
output { width: 130px; text-align: right; }
"""


class Molecule(pn.custom.JSComponent):
    """`scene` holds the bases, the true and the called letters, and the walk."""

    # As JSON: Panel would compare and encode a dict number by number.
    scene = param.String("{}")

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets = [_STYLE]  # noqa: RUF012
