import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import QUIET, Visitor, panel_serving


@pytest.fixture(scope="session")
def chromium():
    # The headless shell is the same engine, without the cost of a window for each page.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    return path


# Playwright keeps an event loop running, which must be gone before other tests start.
@pytest.fixture(scope="module")
def browser(chromium, tmp_path_factory):
    # A profile on disk keeps the compiled scripts, which saves a third of each visit.
    profile = tmp_path_factory.getbasetemp() / "profile"
    with sync_playwright() as playwright:
        launch = playwright.chromium.launch_persistent_context
        browser = launch(profile, executable_path=chromium, args=QUIET)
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
        visitor.page.close()
    browser.set_offline(False)
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture(scope="session")
def app(chromium, tmp_path_factory):
    with panel_serving(tmp_path_factory.mktemp("app"), "dashboard/app.py") as address:
        yield f"{address}/app"


@pytest.fixture(scope="module")
def _open_page(browser):
    visitor = Visitor(browser, "about:blank")
    yield visitor
    visitor.page.close()


@pytest.fixture
def go_to(_open_page, app):
    """For tests that are not about loading, which takes longer than most of them."""
    visitor = _open_page

    def go(query):
        if visitor.page.url == "about:blank":
            visitor.page.goto(f"{app}?{query}")
        else:
            visitor.go_to(query)
        return visitor

    yield go
    problems, visitor.problems = visitor.problems, []
    assert problems == []
