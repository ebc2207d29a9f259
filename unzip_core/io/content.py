"""The bytes and the text of a file, however it was compressed or encoded."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO

Source = str | os.PathLike[str] | bytes | BinaryIO

# UTF-32 comes first, since its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NO_TEXT = {
    rb"BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]": (
        "an archive, or packed with something other than gzip; unpack it"
    ),
    rb"PK\x03\x04": "an archive or a spreadsheet; unpack it, or save it as text",
    rb"%PDF-": "a PDF; save its data as text",
}
_PIECE = 2**24


def read_content(source: Source, max_bytes: int) -> bytes:
    """Return the content of a path, of bytes or of an open file, unpacked if it is gzip."""
    if isinstance(source, bytes):
        content = source
    elif isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size, max_bytes)
            content = file.read() if size else _read_up_to(file, max_bytes)
    elif hasattr(source, "read"):
        content = _read_up_to(source, max_bytes)
    else:
        raise TypeError(f"expected a path, bytes or an open file, got {type(source).__name__}")
    check_size(len(content), max_bytes)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _read_up_to(gzip.GzipFile(fileobj=io.BytesIO(content)), max_bytes)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged or cut short: {error}") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "this is an old .xls spreadsheet, or one with a password; save it as a plain .xlsx "
            "or as text"
        )
    if not content or content.isspace():
        raise ValueError("the file is empty")
    return content


def check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise ValueError(
            f"the file holds more than the limit of {max_bytes / 1e6:,.0f} MB, unpacked"
        )


def as_utf8(content: bytes) -> bytes:
    """Return text without a byte-order mark, with LF or CRLF line ends, and ASCII as ASCII."""
    for sign, what in _NO_TEXT.items():
        if re.match(sign, content):
            raise ValueError(f"this is {what}")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if encoding:
        content = content.decode(encoding, "replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in content[:2000]:
        raise ValueError("the file is neither text nor a binary format that can be read")
    if content.endswith(b"\x1a"):  # The end-of-file mark of DOS.
        content = content.rstrip(b"\x1a")
    if b"\r\r\n" in start:
        return content.replace(b"\r", b"")
    if (
        content[:100_000].count(b"\r") > content[:100_000].count(b"\r\n") + 1
        or b"\n" not in content
    ):
        return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def decoded(text: bytes) -> str:
    """Legacy code pages differ only in names and units, where a wrong guess is refused."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _read_up_to(file: BinaryIO | gzip.GzipFile, max_bytes: int) -> bytes:
    content = io.BytesIO()
    while piece := file.read(_PIECE):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        check_size(content.tell(), max_bytes)
    return content.getvalue()
