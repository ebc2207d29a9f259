"""A place for files and folders, within a limit that the server checks too."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param

MAX_UPLOAD_BYTES = 200 * 2**20
MAX_FILES = 500
_STYLE = """
div:has(> label) { display: flex; border: 1px dashed #2E94CF; border-radius: 4px; color: #2E94CF;
                   font-size: 13px; font-weight: 500; text-align: center; }
label { flex: 1; padding: 7px 10px; cursor: pointer; position: relative; align-content: center; }
label + label { flex: none; border-left: inherit; }
label:hover, label:focus-within, .over { background: #2E94CF22; }
input { position: absolute; left: 0; width: 1px; height: 1px; opacity: 0; }
"""


class Upload(pn.custom.JSComponent):
    """Hands (name, content) pairs to `receive`, or a reason to `refuse`, and keeps no copy.

    Material's own widget cannot take a dropped folder, and loses an empty file without a word.
    """

    label = param.String("")
    multiple = param.Boolean(False)
    limit = param.Integer(MAX_UPLOAD_BYTES)
    most = param.Integer(MAX_FILES)

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets = [_STYLE]  # noqa: RUF012

    def __init__(
        self,
        receive: Callable[[list[tuple[str, bytes]]], None],
        refuse: Callable[[str], None],
        **params: Any,
    ) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 5} | params)
        self._receive, self._refuse, self._limit = receive, refuse, self.limit
        self._files: list[tuple[str, list[bytes]]] | None = None
        self._received = 0

    def _handle_msg(self, message: dict[str, Any]) -> None:
        status, files = message["status"], self._files
        if status == "initializing":
            self._files, self._received = [], 0
        elif status == "upload_event" and files is not None:
            if message["chunk"] == 1:
                files.append((str(message["name"])[-200:], []))
            files[-1][1].append(bytes(message["data"]))
            self._received += len(message["data"])
            if self._received > self._limit or len(files) > MAX_FILES:
                self._fail()
        elif status == "error":
            self._fail()
        elif files is not None:
            self._files = None
            self._send_msg("done")
            if files:
                self._receive([(name, b"".join(pieces)) for name, pieces in files])
            else:
                self._refuse("The folder holds no file.")

    def _fail(self) -> None:
        self._files = None
        self._send_msg("done")
        self._refuse(
            f"An upload may hold {self._limit // 2**20} MB in up to {MAX_FILES} files, and this "
            "one was larger or could not be read. The dna-unzip command takes larger files: see "
            "dna-unzip --help."
        )
