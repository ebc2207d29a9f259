import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import QUIET, ROOT, SCRIPTS, Visitor, free_port, serving


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    return path


# Playwright keeps an event loop running, which must be gone before other tests start.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a page as a new visitor, and checks at the end that it was clean and local."""
    visitors = []

    def open_page(url, *size):
        visitors.append(Visitor(browser, url, *size))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.page.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture(scope="session")
def app(chromium, tmp_path_factory):
    port = free_port()
    command = [SCRIPTS / "panel", "serve", "dashboard/app.py", "--address", "127.0.0.1"]
    command += ["--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}"]
    with serving(command, port, tmp_path_factory.mktemp("app"), cwd=ROOT) as address:
        yield f"{address}/app"
