"""Opens an instrument's file, whatever its format."""

import re
from functools import partial
from typing import cast

from unzip_core.io.content import Source, read_content
from unzip_core.io.formats import excel, hdf5, in_memory, matlab, npy, tdms, text, xvin
from unzip_core.io.formats.channel import Recording, guarded
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.formats.memory import within_memory

MAX_RECORDING_BYTES = 4 * 10**9
_BINARY_FORMATS = (
    (b"\x93NUMPY", ".npy", npy.read),
    (b"MATLAB 7.3", "MATLAB 7.3", matlab.read_hdf5),
    (b"MATLAB 5.0|" + matlab.VERSION_4, ".mat", matlab.read),
    # A block of the writer's own may come first.
    (b"\x89HDF|(?:.{512}){1,8}\x89HDF\r\n", "HDF5", hdf5.read),
    (b"TDS[mh]", "TDMS", tdms.read),
    (xvin.MAGIC, "XVin", xvin.read),
    (excel.MAGIC, ".xlsx", excel.read),
)


def read_recording(
    source: Source | InMemory | Recording,
    *,
    decimal: str | None = None,
    max_bytes: int = MAX_RECORDING_BYTES,
) -> Recording:
    """Open a text table, or an .xlsx, .npy, .mat, HDF5, Bluelake or TDMS file.

    Parameters
    ----------
    source : path, bytes, open file, or data in memory
        A file may be gzipped. In memory: a DataFrame or a Series, whose index may be the time; a
        dict of columns by name; or pylake's File, FdCurve or Slice.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.
    max_bytes : int
        A file that unpacks to more is refused.

    Returns
    -------
    Recording
        Its channels, as they are.

    Examples
    --------
    >>> recording = uz.read_recording(b"time_s,position\\n0,0\\n0.1,2\\n")
    >>> recording.channels["position"].values
    array([0., 2.])
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if isinstance(source, Recording):
        return source
    with within_memory():
        if in_memory.holds(source):
            return in_memory.read(source, max_bytes)
        return _read(read_content(cast(Source, source), max_bytes), decimal, max_bytes)


def _read(content: bytes, decimal: str | None, max_bytes: int) -> Recording:
    for magic, kind, reader in _BINARY_FORMATS:
        if re.match(magic, content, re.DOTALL):
            recording = guarded(kind, partial(reader, content, max_bytes))
            if not recording.channels:
                raise ValueError(f"the {kind} file holds no channel of numbers")
            return recording
    return text.read(content, decimal)
