"""The views, with a folder for each section of the page. Start with `view`, their base.

`live` runs a view's jobs, and `headline` stands above the views. `files_view` adds the list of
files, and `analysis_view` shows any analysis of them: one needs no class of its own.
"""
