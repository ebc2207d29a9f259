"""Opens an instrument's file, whatever its format."""

from functools import partial

from unzip_core.io import stamps
from unzip_core.io.columns import unit_of
from unzip_core.io.content import Source, read_content
from unzip_core.io.formats import bluelake, npy, tdms
from unzip_core.io.formats.channel import Channel, Recording, guarded
from unzip_core.io.formats.text import numbers, read_table

MAX_RECORDING_BYTES = 4 * 10**9
_BINARY_FORMATS = (
    (b"\x93NUMPY", ".npy", npy.read),
    (b"\x89HDF", "HDF5", bluelake.read),
    (b"TDSm", "TDMS", tdms.read),
)


def read_recording(
    source: Source, *, decimal: str | None = None, max_bytes: int = MAX_RECORDING_BYTES
) -> Recording:
    """Open a text table, a .npy array, a Bluelake HDF5 or a TDMS file, gzipped or not.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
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
    content = read_content(source, max_bytes)
    for magic, kind, reader in _BINARY_FORMATS:
        if content.startswith(magic):
            recording = guarded(kind, partial(reader, content, max_bytes))
            if not recording.channels:
                raise ValueError(f"the {kind} file holds no channel of numbers")
            return recording
    table = read_table(content, decimal)
    columns = {
        name: Channel(
            name, unit_of(name), partial(numbers, name, column, table.decimal), _cells=column
        )
        for name, column in table.columns.items()
        if column.first_valid_index() is not None
    }
    return Recording(columns, stamps.read_stamp(table.preamble, "trace", "pull"))
