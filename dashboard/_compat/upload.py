"""A button that takes files, within a limit that the server checks too.

panel-material-ui 0.16 and 0.17 have no hook for the chunks of an upload.
"""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

MAX_UPLOAD_BYTES = 200 * 2**20
MAX_FILES = 500


class Upload(pmui.FileInput):
    """Hands (name, content) pairs to `receive`, or a reason to `refuse`, and keeps no copy."""

    def __init__(
        self,
        receive: Callable[[list[tuple[str, bytes]]], None],
        refuse: Callable[[str], None],
        *,
        limit: int = MAX_UPLOAD_BYTES,
        **params: Any,
    ) -> None:
        defaults = {
            "variant": "outlined",
            "size": "small",
            "sizing_mode": "stretch_width",
            "margin": 5,
        }
        # A fixed label keeps the file's name, which is the user's text, off the button.
        super().__init__(
            # The widget's own check of the total counts a file twice, so that is left to us.
            max_file_size=limit,
            chunk_size=2**22,
            uploaded_label=params["label"],
            **defaults | params,
        )
        self._receive, self._refuse, self._limit = receive, refuse, limit
        self._received, self._idle_label = 0, params["label"]

    def _handle_msg(self, msg: dict[str, Any]) -> None:
        status = msg["status"]
        if status == "initializing":
            self._received = 0
            self._forget()
        elif status == "upload_event":
            self._received += len(msg["data"]) + 1000
        too_large = (
            self._received > 1.01 * self._limit + 1000 * MAX_FILES or len(self._buffer) > MAX_FILES
        )
        if status == "error" or too_large:
            self._forget()
            self._send_msg({"status": "finished"})
            self._refuse(
                f"An upload may hold {self._limit // 2**20} MB in up to {MAX_FILES} files, "
                "and this one was larger or could not be read. The dna-unzip command takes "
                "larger files: see dna-unzip --help."
            )
        else:
            super()._handle_msg(msg)
        under_way = status == "upload_event" and not too_large and self._received > self.chunk_size
        label = f"{self._received >> 20} MB so far" if under_way else self._idle_label
        self.param.update(label=label, uploaded_label=label)

    def _process_chunk(self, msg: dict[str, Any]) -> None:
        """The widget's own version copies the whole file for every chunk."""
        chunks = self._file_buffer.setdefault(msg["name"], {})
        chunks[msg["chunk"]] = bytes(msg["data"])
        if len(chunks) == msg["total_chunks"]:
            del self._file_buffer[msg["name"]]
            content = b"".join(chunks[number] for number in sorted(chunks))
            self._buffer.append({"value": content, "filename": msg["name"], "mime_type": ""})

    def _update_file(self, filename: Any, mime_type: Any, value: Any) -> None:
        if value is None:
            self._refuse("The file is empty.")
        else:
            self._receive(
                list(zip(filename, value, strict=True)) if self.multiple else [(filename, value)]
            )

    def _forget(self) -> None:
        self._buffer.clear()
        self._file_buffer.clear()
