"""A visitor's files. A click shows one, and a row can be unticked, edited or removed."""

from pathlib import Path

import panel as pn
import param

_STYLE = """
details { font-size: 13px; }
summary { cursor: pointer; padding: 2px 0; } summary > * { margin-right: 14px; }
.rows { max-height: 156px; overflow: auto; }
table { width: 100%; min-width: 560px; border-collapse: collapse; }
th, td { padding: 1px 6px; text-align: left; border-top: 1px solid #8A8A8A44; }
td { overflow-wrap: anywhere; } th { white-space: nowrap; }
td:first-child, td:last-child { width: 1%; } td.note { width: 50%; }
tr.shown { background: #2E94CF26; } tr.out td { opacity: 0.5; }
tr.failed .note { background: #E69F0029; } tr.part .name { padding-left: 16px; }
button, input, select { font: inherit; color: inherit; background: none; }
option { color: initial; }
button { border: 0; padding: 0; color: #2E94CF; text-align: left; cursor: pointer; }
button:disabled { color: inherit; cursor: auto; }
.name { min-width: 110px; } .remove { padding: 0 6px; font-size: 16px; }
input[type=text], select { width: 85px; border: 1px solid #8A8A8A66; border-radius: 3px; }
select { width: auto; margin-left: 4px; }
"""


class FileList(pn.custom.JSComponent):
    """An edit sends [name, what, value]; what is for the whole list has an empty name.

    Each of the `rows` has name, out, note, failed, shown, part (one within a file), fixed (it
    cannot be unticked), recording, and a text for each of the `fields`, which are headings by key.
    """

    rows = param.List()
    fields = param.Dict({})
    groups = param.List(doc="The reference comes first.")

    _stylesheets = [_STYLE]  # noqa: RUF012
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
