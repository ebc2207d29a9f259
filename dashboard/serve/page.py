"""The explorer as a served page, tied to the browser's address."""

from functools import cache
from threading import Thread
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui

from dashboard._compat.pages import ignore_the_busy_flag, load_on_first_input
from dashboard.explorer import Explorer
from dashboard.page import text
from dashboard.page.layout import FITS, ONLY_ON_A_PHONE
from dashboard.plots.style import ONE_WAY
from dashboard.serve.address import Address
from dashboard.serve.login import check_login
from unzip_core._warm_up import warm_up

_KERNEL_SECONDS = 2.0
_LOOK = {
    # The page hides what overflows, since it takes a stretching layout to fit always.
    "& .main-scroll": {"overflowY": "auto !important"},
    "@media (max-width: 700px)": {"& .title": {"fontSize": "15px", "whiteSpace": "nowrap"}},
}


@cache
def _load_kernels() -> None:
    """Let the first result come with the first page, unless the kernels have yet to compile."""
    loading = Thread(target=warm_up, daemon=True)
    loading.start()
    loading.join(_KERNEL_SECONDS)


def build_page() -> pmui.Page:
    """Return the page for the visitor whose request is being served."""
    try:
        # `panel serve` does not ask us before it starts, and the file may also go later.
        check_login(pn.config.basic_auth)
    except ValueError as error:
        refusal = text.Note(warning=True)
        refusal.say(f"This server is closed: {error}.")
        return pmui.Page(title="dna-unzip", main=[refusal])
    _load_kernels()
    query = pn.state.session_args
    bare = {} if query.keys() - {"theme"} else {"view": "overview"}
    explorer = Explorer.from_link("?" + urlencode({**query, **bare}, doseq=True))
    address = Address(explorer)
    close = pmui.Button(
        label="Show the results",
        sizing_mode="stretch_width",
        stylesheets=[ONLY_ON_A_PHONE],
        on_click=lambda _: page.param.update(sidebar_open=False),
    )
    # A relative link stays right behind a proxy.
    pn.state.onload(lambda: explorer.param.update(server_url=""))
    pn.state.on_session_destroyed(lambda _context: explorer._close())
    pn.state.curdoc.on_change(load_on_first_input)
    explorer._start()
    page: pmui.Page = pmui.Page(
        title="dna-unzip",
        sx=_LOOK,
        header=[
            pn.Row(pn.layout.HSpacer(), explorer._actions, address, sizing_mode="stretch_width")
        ],
        sidebar=[close, explorer._controls],
        sidebar_width=330,
        sidebar_resizable=False,
        main=[
            pn.Column(
                explorer._results,
                sizing_mode="stretch_both",
                margin=(6, 0),
                stylesheets=[FITS],
            )
        ],
        busy_indicator=None,
        theme_config={
            "light": {"palette": {"primary": {"main": ONE_WAY}}},
            "dark": {"palette": {"primary": {"main": "#2E94CF"}}},
        },
    )
    ignore_the_busy_flag(page)
    address.follow_theme(page)
    return page
