"""The page of a report. It needs no server and no network, and every text in it is escaped."""

import base64
import datetime
from dataclasses import dataclass, field
from html import escape
from typing import Any

import holoviews as hv
import pandas as pd
from bokeh.core.json_encoder import serialize_json
from bokeh.embed import json_item
from bokeh.models import HoverTool
from bokeh.models.annotations import Title
from bokeh.resources import Resources

import unzip_core as uz
from dashboard.page.help import PAPER
from dashboard.page.layout import LET_SWIPES_SCROLL
from dashboard.plots.live_plot import CAPTION

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1000px; margin: 24px auto;
       padding: 0 16px; overflow-wrap: anywhere; }
h1 { font-size: 24px; margin-bottom: 0; } h2 { font-size: 18px; margin: 28px 0 6px; }
.answer { font-size: 17px; white-space: pre-wrap; margin: 8px 0; }
.small { color: #666; font-size: 13px; } .figure { font-size: 12.5px; margin: 16px 0; }
.warning { background: #E69F0029; border-left: 4px solid #E69F00; padding: 8px 12px; }
.table, pre { overflow: auto; font-size: 13.5px; }
table { border-collapse: collapse; overflow-wrap: normal; }
td, th { border-top: 1px solid #ddd; padding: 3px 18px 3px 0; text-align: left;
         vertical-align: top; }
a { color: #0072B2; margin-right: 14px; }
"""


@dataclass
class Contents:
    """`tables` are on show, by their heading. `downloads` are texts, by the name of their file."""

    title: str
    answer: list[str]
    warnings: list[str]
    figures: dict[str, hv.Overlay]
    caption: str
    downloads: dict[str, str]
    settings: dict[str, str]
    methods: str
    program: str
    data: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    instrument: pd.DataFrame | None = None
    files: pd.DataFrame | None = None


def page(contents: Contents) -> str:
    figures = {
        f"figure-{number}": _figure(*entry)
        for number, entry in enumerate(contents.figures.items(), 1)
    }
    settings = pd.DataFrame(contents.settings.items(), columns=["Setting", "Value"])
    bokeh = Resources(mode="inline", components=["bokeh"], log_level="error")
    made = f"Made with dna-unzip {uz.__version__} on {datetime.date.today()}."
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f'<meta name="generator" content="dna-unzip {uz.__version__}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><title>{escape(contents.title)}</title>',
        f"<style>{_STYLE}</style></head><body><h1>{escape(contents.title)}</h1>",
        *_paragraphs("answer", *contents.answer),
        *_paragraphs("warning", *contents.warnings),
        *(f'<div class="figure" id="{place}"></div>' for place in figures),
        *_paragraphs("small", contents.caption, "Drag across a plot to zoom."),
        *(_table(*entry) for entry in contents.tables.items()),
        "<h2>Downloads</h2>",
        *(_download(*entry) for entry in contents.downloads.items()),
        _table("Settings", settings),
        _table("The fitted instrument", contents.instrument),
        _table("Input files", contents.files),
        "<h2>Methods</h2>",
        *_paragraphs("", f"{contents.methods} The model follows {PAPER}."),
        f"<details><summary>The same in Python</summary><pre>{escape(contents.program)}</pre>",
        "</details>",
        *_paragraphs("small", f"{made} Drop this file on its dashboard to go on from here."),
        contents.data,
        # Bokeh's own rendering would add the scripts of Panel, which are fetched from a server.
        *(f"<script>{code}</script>" for code in bokeh.js_raw),
        *(_drawing(*entry) for entry in figures.items()),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _figure(name: str, overlay: hv.Overlay) -> object:
    figure = hv.render(overlay, backend="bokeh")
    figure.update(name=name, sizing_mode="stretch_width", height=330)
    figure.title.text, _, caption = figure.title.text.partition("\n")
    figure.add_layout(Title(text=caption, **CAPTION), "above")
    for hover in figure.select(type=HoverTool):
        hover.visible = False
    return figure


def _drawing(place: str, figure: Any) -> str:
    item: Any = json_item(figure)
    # Bokeh describes every class that Panel has made, with defaults such as the working
    # directory. The figures use none of them.
    item["doc"].pop("defs", None)
    data = serialize_json(item).replace("<", r"\u003c")
    return (
        f'<script>Bokeh.embed.embed_item({data}, "{place}")'
        f".then(views => ({LET_SWIPES_SCROLL})(views.roots[0].model.document))</script>"
    )


def _paragraphs(kind: str, *lines: str) -> list[str]:
    return [f'<p class="{kind}">{escape(line)}</p>' for line in lines if line]


def _table(heading: str, table: pd.DataFrame | None) -> str:
    if table is None or table.empty:
        return ""
    table = table.loc[:, (table.astype(str) != "").any()]
    rows = [
        "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row)
        for tag, some in (("th", [table.columns]), ("td", table.itertuples(index=False)))
        for row in some
    ]
    return (
        f'<h2>{escape(heading)}</h2><div class="table"><table><tr>{"<tr>".join(rows)}</table></div>'
    )


def _download(name: str, text: str) -> str:
    data = base64.b64encode(text.encode()).decode()
    return f'<a download="{escape(name)}" href="data:text/plain;base64,{data}">{escape(name)}</a>'
