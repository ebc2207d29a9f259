"""The terms, the manual and the paper, on the page itself."""

import re
from pathlib import Path

import panel as pn
import panel_material_ui as pmui
from markdown_it import MarkdownIt

from dashboard._compat.widgets import Markup

PAPER = (
    "V. Baldazzi, S. Bradde, S. Cocco, E. Marinari and R. Monasson, Inferring DNA sequences from "
    "mechanical unzipping data: the large-bandwidth case"
)
_PAGES = {
    "Start and terms": "index",
    "This page": "dashboard",
    "A moving trap": "moving-trap",
    "Your own traces": "lab",
    "Files": "files",
    "Methods": "methods",
    "The paper": "paper",
}
_STYLE = """
:host { font-size: 14px; line-height: 1.5; }
table { border-collapse: collapse; } pre, table { display: block; overflow-x: auto; }
td, th { border-top: 1px solid #8A8A8A55; padding: 3px 8px; text-align: left; }
"""


def manual() -> pn.Column:
    choice = pmui.Select(options=_PAGES, value="index", label="Manual", size="small", width=220)
    page = Markup(
        _html("index"), sizing_mode="stretch_width", stylesheets=[_STYLE], disable_math=True
    )
    choice.param.watch(lambda event: page.param.update(object=_html(event.new)), "value")
    return pn.Column(choice, page, sizing_mode="stretch_width", max_width=900)


def _html(name: str) -> str:
    package = Path(__file__).parents[1]
    # An installed package carries the manual, and a clone has it beside the code.
    folder = package / "_manual" if (package / "_manual").is_dir() else package.parent / "docs"
    source = (folder / f"{name}.md").read_text(encoding="utf-8")
    source = re.sub(r"```\{.*?```|!\[.*?\]\(.*?\)", "", source, flags=re.DOTALL)
    source = re.sub(r"\[([^\]]+)\]\((?!https)[^)]+\)", r"\1", source)
    return f"{MarkdownIt().enable('table').render(source)}<p>The model follows {PAPER}.</p>"
