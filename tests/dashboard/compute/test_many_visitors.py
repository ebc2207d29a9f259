import asyncio
import gc
import threading
import time
import weakref

import panel as pn
import pytest
from bokeh.document import Document
from tornado.httpclient import AsyncHTTPClient

import dashboard
import unzip_core as uz
from dashboard.compute import jobs
from dashboard.serve.page import build_page
from dashboard.state.uploads import to_list
from tests.browser.driving import free_port
from tests.reference import LAMBDA


def open_page(**settings):
    explorer = dashboard.Explorer(**settings)
    explorer._start()
    return explorer


async def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.02)


@pytest.mark.slow
def test_twenty_visitors_each_get_their_own_result_beside_a_long_decode():
    def shows(explorer):
        study = uz.error_study(
            LAMBDA[: explorer.length], explorer.model, repeats=40, samples=64, seed=1
        )
        return lambda: f">{100 * study.error:.3g}%<" in explorer._headline._pane.object

    async def scenario():
        slow = open_page(dt=1e-6, jump_range=9, length=300, seed=77)
        visitors = [open_page(length=100 + k, samples=64) for k in range(20)]
        for step in range(3):
            for k, visitor in enumerate(visitors):
                visitor.force = 16.5 + k / 10 + step
                await asyncio.sleep(0)
        for visitor in visitors:
            await until(shows(visitor))
            assert not visitor._open_view()._problem.visible
        assert not slow._headline._is_done()
        for explorer in (slow, *visitors):
            explorer._close()
        await until(lambda: not jobs._running)
        await until(
            lambda: not any(thread.name.startswith("dna-unzip") for thread in threading.enumerate())
        )

    asyncio.run(scenario())


@pytest.mark.slow
def test_a_closed_page_is_freed_with_its_uploads():
    explorer = open_page(length=20, samples=2)
    explorer._add_files([to_list("a.csv", b"position\n1\n2\n")])
    page = explorer.__panel__()
    root = page.get_root(Document())
    # What the server does when a session ends.
    page._cleanup(root)
    del pn.state._views[root.ref["id"]], root
    lab, view = explorer._uploads, weakref.ref(explorer._open_view())
    explorer._close()
    assert lab.files == ()
    del explorer, page, lab
    gc.collect()
    assert view() is None


@pytest.mark.slow
def test_the_server_keeps_nothing_of_a_visit():
    def explorers():
        return {each for each in gc.get_objects() if isinstance(each, dashboard.Explorer)}

    def watched_page():
        others, page = explorers(), build_page()
        made.extend(map(weakref.ref, explorers() - others))
        return page

    def freed():
        gc.collect()
        return made[0]() is None

    async def scenario():
        port = free_port()
        server = pn.serve(
            watched_page,
            port=port,
            address="127.0.0.1",
            start=False,
            show=False,
            check_unused_sessions_milliseconds=200,
            unused_session_lifetime_milliseconds=1000,
        )
        server.start()
        await AsyncHTTPClient().fetch(f"http://127.0.0.1:{port}/?length=20", request_timeout=120)
        assert len(made) == 1
        await until(freed)
        server.stop()

    made = []
    asyncio.run(scenario())
