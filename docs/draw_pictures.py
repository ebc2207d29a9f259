"""Draws the tutorials' pictures from their own examples.

    python -m docs.draw_pictures [page ...]

A picture in `pictures/` shows the plot that the Python example before it ends with.
"""

import ast
import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

import holoviews as hv
import matplotlib.pyplot as plt
from matplotlib.ticker import AutoLocator
from PIL import Image

from dashboard.plots.for_matplotlib import with_matplotlib_options

DOCS = Path(__file__).parent.resolve()
_PARTS = re.compile(r"```python\n(.*?)```|\]\((pictures/[\w-]+\.png)\)", re.DOTALL)


def run(example, names):
    """Returns the value of the example's last line, as a notebook's cell does."""
    code = ast.parse(example)
    last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else None
    exec(compile(code, "example", "exec"), names)
    return eval(compile(ast.Expression(last), "example", "eval"), names) if last else None


def save(plot, path):
    # An example may have zoomed in, which sets only Bokeh's options.
    figure = hv.render(with_matplotlib_options(plot), backend="matplotlib")
    pixels = hv.Store.lookup_options("bokeh", plot, "plot").kwargs.get("min_height") or 0
    figure.set_size_inches(7.5, max(3.4, pixels / 110))
    axes = figure.axes[0]
    # Beside the axes, a legend hides no data.
    if legend := axes.get_legend():
        labels = [text.get_text() for text in legend.get_texts()]
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(legend.legend_handles, labels, frameon=False, fontsize=9, **place)
    if isinstance(axes.xaxis.get_major_locator(), AutoLocator):
        axes.locator_params("x", nbins=7)
    axes.tick_params(labelsize=9 if len(axes.get_yticks()) < 30 else 7)
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=100, bbox_inches="tight")
    plt.close(figure)
    image = Image.open(drawn).convert("RGB")
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def draw(page):
    parts = _PARTS.findall(page.read_text("utf-8"))
    if not any(picture for _, picture in parts):
        return
    names, plot = {}, None
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for example, picture in parts:
            if example:
                plot = run(example, names)
            else:
                save(plot, DOCS / picture)


if __name__ == "__main__":
    plt.switch_backend("agg")
    for name in sys.argv[1:] or [page.stem for page in sorted(DOCS.glob("*.md"))]:
        draw(DOCS / f"{name}.md")
