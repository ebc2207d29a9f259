"""The entry point for `panel serve`."""

from dashboard.page import build_page

build_page().servable()
