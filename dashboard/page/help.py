"""The terms, the manual and the paper, on the page itself."""

import base64
import re
import struct
from collections.abc import Callable
from pathlib import Path

import panel as pn
import panel_material_ui as pmui
import param
from markdown_it import MarkdownIt

from dashboard.page.layout import FITS

PAPER = (
    "V. Baldazzi, S. Bradde, S. Cocco, E. Marinari and R. Monasson, Inferring DNA sequences from "
    "mechanical unzipping data: the large-bandwidth case"
)
_PAGES = {
    "Start and terms": "index",
    "This page": "dashboard",
    "A moving trap": "moving-trap",
    "Hairpins": "hairpins",
    "Rips and ruptures": "rips",
    "Hopping": "hopping",
    "Blockages": "blockages",
    "Constant force": "lab",
    "Files": "files",
    "The library": "library",
    "The command line": "command-line",
    "Installing": "installing",
    "Serving a group": "serving",
    "Methods": "methods",
    "The paper": "paper",
    "Performance": "performance",
    "Development": "development",
}
_STYLE = """
:host { font-size: 14px; line-height: 1.5; } a { color: #2E94CF; }
table { border-collapse: collapse; } pre, table { display: block; overflow-x: auto; }
pre { background: #8A8A8A1F; padding: 6px 8px; margin: 8px 0; }
img { max-width: 100%; height: auto; }
td, th { border-top: 1px solid #8A8A8A55; padding: 3px 8px; text-align: left; }
"""


class ManualText(pn.custom.JSComponent):
    """A page of the manual. A link to another sends that one's name, and then finds its heading."""

    html = param.String("")

    _esm = """
    export function render({model}) {
      const text = document.createElement("div")
      let heading = null
      const scroll = () => {
        const target = heading && text.querySelector(`[id="${heading}"]`)
        if (heading !== null) (target || text).scrollIntoView({block: "start"})
        heading = null
      }
      text.addEventListener("click", event => {
        const link = event.target.closest("a[data-page]")
        if (!link) return
        event.preventDefault()
        heading = link.dataset.heading
        link.dataset.page ? model.send_msg(link.dataset.page) : scroll()
      })
      const show = () => { text.innerHTML = model.html; scroll() }
      model.on("html", show)
      show()
      return text
    }
    """


def manual(close: Callable[[], None]) -> pn.Column:
    choice = pmui.Select(options=_PAGES, value="index", label="Page", size="small", width=180)
    page = ManualText(
        html=_html("index"), sizing_mode="stretch_width", stylesheets=[_STYLE], margin=(0, 10)
    )
    choice.param.watch(lambda event: page.param.update(html=_html(event.new)), "value")
    page.on_msg(
        lambda event: event.data in _PAGES.values() and choice.param.update(value=event.data)
    )
    button = pmui.Button(
        label="Close the manual", size="small", align="center", on_click=lambda _: close()
    )
    return pn.Column(
        pn.Row(choice, button, stylesheets=[FITS]),
        page,
        sizing_mode="stretch_width",
        max_width=900,
        stylesheets=[FITS],
        css_classes=["manual"],
    )


def _html(name: str) -> str:
    package = Path(__file__).parents[1]
    # An installed package carries the manual, and a clone has it beside the code.
    folder = package / "_manual" if (package / "_manual").is_dir() else package.parent / "docs"
    source = (folder / f"{name}.md").read_text(encoding="utf-8")
    source = re.sub(r"```\{.*?```", "", source, flags=re.DOTALL)

    def link(found: re.Match[str]) -> str:
        page, _, heading = found[1].partition("#")
        page = page.removesuffix(".md")
        if page.startswith("https://"):
            return f'<a href="{found[1]}" target="_blank" rel="noopener">{found[2]}</a>'
        if page and page not in _PAGES.values():
            return found[2]
        page = "" if page == name else page
        return f'<a href="#" data-page="{page}" data-heading="{heading}">{found[2]}</a>'

    def picture(found: re.Match[str]) -> str:
        png = (folder / found[1]).read_bytes()
        # With its size known at once, a picture does not push away the heading scrolled to.
        width, height = struct.unpack(">II", png[16:24])
        data = base64.b64encode(png).decode()
        return f'<img width="{width}" height="{height}" src="data:image/png;base64,{data}"'

    def with_id(found: re.Match[str]) -> str:
        slug = re.sub(r"[^\w -]", "", re.sub("<.*?>", "", found[2])).lower().replace(" ", "-")
        return f'<h{found[1]} id="{slug}">{found[2]}</h'

    markup = MarkdownIt().enable("table").render(source)
    markup = re.sub(r'<a href="([^"]*)">(.*?)</a>', link, markup, flags=re.DOTALL)
    markup = re.sub(r'<img src="([^"]*)"', picture, markup)
    return re.sub(r"<h(\d)>(.*?)</h", with_id, markup) + f"<p>The model follows {PAPER}.</p>"
