"""The entry point for `panel serve`."""

import gc

# Imports and widgets make many lasting objects. Looking for garbage among them takes a second.
gc.disable()
try:
    from dashboard.serve.page import build_page

    build_page().servable()
finally:
    gc.enable()
