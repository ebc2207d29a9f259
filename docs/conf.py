"""Sphinx builds the manual and the reference; numpydoc validates each docstring on the way."""

import re
from pathlib import Path

import unzip_core

project, release = "dna-unzip", unzip_core.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
html_theme, html_show_copyright = "furo", False
default_role = "literal"
myst_heading_anchors = 3

# Sphinx reads nothing outside this folder, so each notebook has a file here that holds its path.
nb_custom_formats = {".nblink": ["nbformat.reads", {"as_version": 4}]}
nb_execution_mode = "off"
html_static_path, html_css_files = ["notebooks/outputs.css"], ["outputs.css"]

autodoc_default_options = {"members": True}
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
numpydoc_show_class_members = False
# Left out: sections that may be absent, where the text starts, and rules of English style that
# symbols break, such as a capital first letter.
numpydoc_validation_checks = {
    *("all", "ES01", "SA01", "EX01", "GL01", "GL02"),
    *("SS02", "SS05", "PR06", "PR08", "RT04"),
}
# A result is made by the library, and lists its fields as attributes.
numpydoc_validation_overrides = {"PR01": [r"(?s)^.*Attributes\n\s*-{10}"]}
# Modules and constants have no sections.
numpydoc_validation_exclude = {r"^(unzip_core|dashboard)(\.theory|\.plots)?$", r"\.[A-Z_]+$"}


def setup(app):
    app.connect("autodoc-skip-member", _skip_settings)
    app.connect("source-read", _link_notebooks)


def _link_notebooks(app, name, source):
    """A link to a notebook's file, which is what works on GitHub, leads to its page here."""
    path = Path(app.env.doc2path(name))
    if path.suffix == ".nblink":
        source[0] = (path.parent / source[0].strip()).read_text("utf-8")
    else:
        source[0] = re.sub(r"\(\.\./(notebooks/\w+)\.ipynb\)", r"(\1.nblink)", source[0])


def _skip_settings(_app, _what, name, member, skip, _options):
    """The dashboard's page has a table of the settings, and a tuple's fields are attributes."""
    setting = type(member).__module__.startswith("param.") and not isinstance(member, type)
    return skip or setting or type(member).__name__ == "_tuplegetter"
