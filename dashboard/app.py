"""The entry point for `panel serve`."""

import gc

# Imports and widgets make many lasting objects. Looking for garbage among them takes a second.
gc.disable()
try:
    from dashboard.serve.page import build_page

    if not gc.get_freeze_count():
        # Panel collects whenever a visitor leaves, and everybody else waits for that.
        gc.freeze()
    build_page().servable()
finally:
    gc.enable()
