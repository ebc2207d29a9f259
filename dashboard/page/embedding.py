"""Puts live content in a notebook cell, or wherever else Panel displays it."""

import asyncio
from collections.abc import Callable

import panel as pn

from dashboard._compat.pages import Handshake
from dashboard.page import text


def in_session() -> bool:
    return bool(pn.state.curdoc and pn.state.curdoc.session_context)


def has_viewers() -> bool:
    """False while no browser is connected to a served page."""
    if not in_session():
        return True
    session = pn.state.curdoc.session_context.session
    return bool(session and session.connection_count)


def is_loading() -> bool:
    """True until a browser has drawn a served page.

    Panel puts off the changes made in that time, and drops those that land while the page loads.
    """
    return in_session() and not pn.state.loaded


def has_event_loop() -> bool:
    """False in a plain script, where results are simply waited for."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return in_session()
    return True


def embed(content: pn.viewable.Viewable, start: Callable[[], None]) -> pn.Column:
    """Return a frame around `content`, and call `start` when it is on show."""
    frame = pn.Column(sizing_mode="stretch_width")
    if in_session() or not has_event_loop():
        start()
        frame.append(content)
        return frame

    # A notebook drops the updates that reach an output before it is drawn.
    def fill() -> None:
        start()
        frame.objects = [handshake]
        frame.objects = [handshake, content]

    handshake, note = Handshake(fill), text.Note()
    note.say("Starting. If this stays, run the cell again: it needs a running kernel.")
    frame.objects = [handshake, note]
    return frame
