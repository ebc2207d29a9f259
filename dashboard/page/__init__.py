"""The page's plain parts: `text` and `layout` for all, `embedding` for notebooks, `help`, and the
animated `molecule`."""
