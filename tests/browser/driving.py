"""Servers on loopback, and a visitor who uses their pages."""

import socket
import subprocess
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import BrowserContext

ROOT = Path(__file__).parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))
PATIENCE = 90
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

# Bokeh holds on to the figures of a closed view for half a minute.
_FIGURE = """name => {
    const models = (window.Bokeh?.documents ?? []).flatMap(doc => [...doc.all_models])
    const named = models.filter(model => model.name == name)
    return named.length > 1 ? named.find(model => Bokeh.index.find_one(model)) : named[0]
}"""

# The loader is also hidden for a moment before it first shows.
_DRAWN = """root => (root ?? window.Bokeh?.index?.roots[0])?.is_idle
    && !document.getElementById("loader")?.checkVisibility()"""

# Counted in the page's own frames, since a busy machine can hold a page still for seconds.
_FRAMES = """async count => {
    while (count--) await new Promise(done => requestAnimationFrame(() => setTimeout(done, 20)))
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(command, port, folder, **options):
    log_path = folder / "server.log"
    with log_path.open("w") as log:
        server = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT, **options)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            assert server.poll() is None, log_path.read_text()
            assert time.monotonic() < deadline, log_path.read_text()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    except BaseException as error:
        error.add_note(f"The server's log ends:\n{log_path.read_text()[-3000:]}")
        raise
    finally:
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
    # Closing a page in the middle of a message is logged by Tornado alone.
    assert "/dashboard/" not in log_path.read_text(), log_path.read_text()


def panel_serving(folder, *arguments):
    port = free_port()
    command = [SCRIPTS / "panel", "serve", *arguments, "--address", "127.0.0.1"]
    command += ["--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}"]
    return serving(command, port, folder, cwd=ROOT)


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    def __init__(self, browser, url, size=(1366, 768)):
        """A browser gives the visitor a context of its own. A context is shared, with its cache."""
        context = browser if isinstance(browser, BrowserContext) else browser.new_context()
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(PATIENCE * 1000)
        self.problems = []
        self.page = context.new_page()
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._check_message)
        self.page.on("request", self._check_request)
        self.page.goto(url)

    def _check_message(self, message):
        if message.type == "error":
            self.problems.append(f"{message.text} at {message.location['url']}")

    def _check_request(self, request):
        parts = urlsplit(request.url)
        if parts.scheme not in ("data", "blob", "file") and parts.hostname != "127.0.0.1":
            self.problems.append(f"outside request to {request.url}")

    def go_to(self, query):
        """Step to other settings as Forward does, and wait until the server has taken them."""
        step = "to => { history.pushState(null, '', to); dispatchEvent(new Event('popstate')) }"
        self.page.evaluate(step, f"?{query}")
        self.page.wait_for_url("**v=1**")

    def until(self, read, accept=bool):
        deadline, pause = time.monotonic() + PATIENCE, 50
        while not accept(value := read()):
            if time.monotonic() > deadline:
                pytest.fail(f"gave up at {value!r:.300}, with the problems {self.problems}")
            # Each look takes processor time from the page that is being waited for.
            self.page.wait_for_timeout(pause := min(pause + 25, 300))
        return value

    def figure(self, name, expression="f.name"):
        """Evaluate JavaScript on the Bokeh figure `f`, or give None while there is none."""
        script = f"name => {{ const f = ({_FIGURE})(name); return f ? {expression} : null }}"
        return self.page.evaluate(script, name)

    def points(self, name, column):
        """What the browser holds for the points of a plot."""
        source = "f.renderers.find(r => r.glyph?.type == 'Scatter').data_source"
        return self.figure(name, f"Array.from({source}.data['{column}'])") or []

    def wait_for_points(self, name, column, expected):
        self.until(
            lambda: self.points(name, column),
            lambda shown: len(shown) == len(expected) and np.allclose(shown, expected, atol=1e-12),
        )

    def wait_until_drawn(self):
        self.page.wait_for_function(_DRAWN)

    def pixel(self, name, x):
        """Where on the page the value `x` lies, halfway up a plot."""
        locate = f"""(view => {{
            if (!view?.has_finished() || !({_DRAWN})(view.root)) return null
            const box = view.canvas_view.el.getBoundingClientRect()
            return [box.left + view.frame.x_scale.compute({x}), box.top + view.frame.bbox.vcenter]
        }})(Bokeh.index.find_one(f))"""
        seen = []

        def settled():
            self.page.wait_for_timeout(200)
            seen.append(self.figure(name, locate))
            return seen[-1] if seen[-3:] == [seen[-1]] * 3 else None

        return self.until(settled)

    def listen_once_quiet(self):
        """A list that takes what the page sends from now on, after its reports of its layout."""
        sent = []
        watcher = self.page.context.new_cdp_session(self.page)
        watcher.send("Network.enable")
        watcher.on("Network.webSocketFrameSent", lambda frame: sent.append(frame["response"]))
        self.wait_until_drawn()

        def quiet():
            sent.clear()
            self.page.evaluate(_FRAMES, 30)
            return not sent

        self.until(quiet)
        return sent

    def type_into(self, name, text):
        field = self.page.locator(f".{name}-field input")
        field.press("ControlOrMeta+a")
        field.press("Backspace")
        field.press_sequentially(text, delay=20)
        field.press("Enter")

    def nudge(self, name, key):
        self.page.locator(f".{name}-slider input").press(key)

    def copy_link(self):
        # The server answers a moment later, and an earlier link must not pass for its answer.
        self.page.evaluate("navigator.clipboard.writeText('')")
        self.page.get_by_role("button", name="Copy link").click()
        return self.until(lambda: self.page.evaluate("navigator.clipboard.readText()"))
