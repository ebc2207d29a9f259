"""Every use of a private name of Panel, panel-material-ui or HoloViews.

Each says which version needs it. Start with `widgets`. After raising a bound in `pyproject.toml`,
run the browser tests, and delete what the new version makes needless.
"""
