"""How soon the page answers, in Chromium, beside a bare HoloViews page."""

import compileall
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from benchmarks.measure import report
from tests.browser.driving import QUIET, ROOT, Visitor, panel_serving

_BARE, _OURS = "benchmarks/bare_page.py", "dashboard/app.py"
_ERRORS = "view=errors"
_CHROMIUM = shutil.which("chromium") or shutil.which("chromium-headless-shell")
# From a key on the slider to the frame after the points have changed. With `window.field`, points
# that come before the new force is in that field do not count: they refine the study before.
_WATCH = """(() => {
  const source = f.renderers.find(r => r.glyph?.type == "Scatter").data_source
  const oldForce = window.field?.value
  let before = source.data.error_i
  window.latency = new Promise((resolve, reject) => document.addEventListener("keydown", () => {
    const start = performance.now()
    setTimeout(() => reject("the points did not change"), 30000)
    const look = () => {
      if (window.field && field.value == oldForce) before = source.data.error_i
      const changed = source.data.error_i.some((value, at) => value != before[at])
      requestAnimationFrame(changed ? () => resolve(performance.now() - start) : look)
    }
    look()
  }, {capture: true, once: true}))
})()"""


@contextmanager
def opened(
    browser: Browser, script: str, query: str = "", plot: str = "error"
) -> Iterator[tuple[Visitor, float]]:
    """A visitor of a new server, and the seconds from its start to the first plot."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, panel_serving(Path(folder), script) as address:
        visitor = Visitor(browser, f"{address}/{Path(script).stem}?{query}")
        visitor.until(lambda: visitor.figure(plot, "Bokeh.index.find_one(f)?.has_finished()"))
        yield visitor, time.perf_counter() - start
        visitor.page.context.close()


def repaint_seconds(visitor: Visitor, key: str = "ArrowRight") -> float:
    """The overview answers with the forecast's line, and simulates once the slider rests."""
    visitor.page.wait_for_timeout(1000)
    overview = "view=overview" in visitor.page.url
    visitor.figure("error", _WATCH.replace("Scatter", "Line") if overview else _WATCH)
    visitor.page.locator(".force-slider input, .force-slider .noUi-handle").press(key)
    return visitor.page.evaluate("window.latency") / 1000


def hairpin_seconds(visitor: Visitor) -> float:
    visitor.page.wait_for_timeout(1000)
    landscape = _WATCH.replace("Scatter", "Line").replace("error_i", "free_energy")
    visitor.figure("hairpin_landscape", landscape)
    visitor.page.locator(".hairpin_force-slider input").press("ArrowRight")
    return visitor.page.evaluate("window.latency") / 1000


def hairpin_slider(browser: Browser) -> None:
    with (
        opened(browser, _BARE) as (yardstick, _),
        opened(browser, _OURS, "view=folding", "hairpin_landscape") as (visitor, _),
    ):
        turns = [(repaint_seconds(yardstick), hairpin_seconds(visitor)) for _ in range(21)]
    bare, ours = np.median(turns, axis=0)
    measured = f"{ours / bare:.2f}× ({1e3 * ours:.0f} ms against {1e3 * bare:.0f})"
    report("a hairpin's force slider, against a bare page", measured, "1.5×", ours <= 1.5 * bare)


def first_result_seconds(visitor: Visitor, slider: str, key: str) -> float:
    """To the first change of the forecast's line, or for J (it has none) of the points."""
    visitor.page.wait_for_timeout(1500)
    visitor.page.locator(f".{slider}-field input").evaluate("field => { window.field = field }")
    visitor.figure("error", _WATCH if slider == "jump_range" else _WATCH.replace("Scatter", "Line"))
    visitor.page.locator(f".{slider}-slider input").press(key)
    return visitor.page.evaluate("window.latency") / 1000


def other_sliders(browser: Browser) -> None:
    """Every move is to a new value, so that no result comes from the cache."""
    cases = [("dt", "dt=1e-6", 5, 1.5), ("jump_range", "dt=1e-5&jump_range=3", 5, 1.5)]
    cases += [("sigma", "dt=1e-5&sigma=0.16", 5, 2.5)]
    with opened(browser, _BARE) as (yardstick, _):
        for slider, query, moves, limit in cases:
            # Before and after, since our page's simulation would slow the bare one down.
            around = [repaint_seconds(yardstick) for _ in range(4)]
            with opened(browser, _OURS, f"{_ERRORS}&{query}") as (visitor, _):
                taken = [first_result_seconds(visitor, slider, "ArrowRight") for _ in range(moves)]
            around += [repaint_seconds(yardstick) for _ in range(4)]
            bare, ours = np.median(around), np.median(taken)
            measured = f"{ours / bare:.2f}× ({1e3 * ours:.0f} ms against {1e3 * bare:.0f})"
            case = f"the slider {slider} to its first result, against a bare page"
            report(case, measured, f"{limit}×", ours <= limit * bare)


def links_under_load(count: int = 100, at_once: int = 4) -> None:
    """Every link must end in its result, while other pages load and the cores are kept busy."""
    queries = [
        f"view={view}&length=60&samples=50" for view in ("overview", "errors", "decay", "pull")
    ]
    stuck = []
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        panel_serving(Path(folder), _OURS) as address,
    ):
        browser = playwright.chromium.launch(executable_path=_CHROMIUM, args=QUIET)
        context = browser.new_context()
        for first in range(0, count, at_once):
            pages = [context.new_page() for _ in range(at_once)]
            for number, page in enumerate(pages, first):
                link = f"{address}/app?{queries[number % len(queries)]}&force={17 + number / 100}"
                page.goto(link, wait_until="commit", timeout=120_000)
            for page in pages:
                try:
                    page.locator("button:enabled", has_text="Download CSV").wait_for(timeout=90_000)
                    page.locator(".plot canvas").first.wait_for()
                except PlaywrightTimeout:
                    stuck.append(page.url)
                page.close()
    report(f"{count} links, {at_once} at a time", f"{len(stuck)} stick {stuck}", "none", not stuck)


def main() -> None:
    for package in ("dashboard", "unzip_core"):
        compileall.compile_dir(ROOT / package, quiet=1)  # As a first start would have left them.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=_CHROMIUM, args=QUIET)
        with opened(browser, _OURS, "length=48502") as (visitor, _):
            visitor.page.locator(".force-field input").evaluate("field => { window.field = field }")
            whole = np.median([repaint_seconds(visitor) for _ in range(9)])
        with (
            opened(browser, _BARE) as (yardstick, _),
            opened(browser, _OURS, _ERRORS) as (visitor, _),
            opened(browser, _OURS) as (newcomer, _),
        ):
            # In turn, so that a slow spell of the machine hits all three.
            pages = yardstick, visitor, newcomer
            turns = [[repaint_seconds(page) for page in pages] for _ in range(21)]
            bare, ours, overview = np.median(turns, axis=0)
            cached = np.median([repaint_seconds(visitor, "ArrowLeft") for _ in range(9)])
        other_sliders(browser)
        hairpin_slider(browser)
        starts = []
        for script in (_BARE, _OURS) * 3:
            with opened(browser, script) as (_, taken):
                starts.append(taken)
        bare_start, our_start = np.median(starts[::2]), np.median(starts[1::2])
    measured = (
        f"{ours / bare:.2f}× ({1e3 * ours:.0f} ms against {1e3 * bare:.0f}; "
        f"{1e3 * cached:.0f} when cached)"
    )
    report("force slider to repaint, against a bare page", measured, "1.5×", ours <= 1.5 * bare)
    measured = f"{overview / bare:.2f}× ({1e3 * overview:.0f} ms)"
    report("the same on the overview", measured, "1.5×", overview <= 1.5 * bare)
    report(
        "the same on all of λ, against 450 bp",
        f"{whole / ours:.1f}× ({1e3 * whole:.0f} ms)",
        "5×",
        whole <= 5 * ours,
    )
    measured = f"{our_start / bare_start:.2f}× ({our_start:.1f} s against {bare_start:.1f})"
    report(
        "second start of the server to the first plot", measured, "2×", our_start <= 2 * bare_start
    )


if __name__ == "__main__":
    main()
    links_under_load()
