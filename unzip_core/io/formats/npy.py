"""NumPy's .npy arrays."""

import io
import math
from functools import partial

import numpy as np

from unzip_core.io.columns import unit_of
from unzip_core.io.content import check_size
from unzip_core.io.formats.channel import Channel, Recording


def read(content: bytes, max_bytes: int) -> Recording:
    file = io.BytesIO(content)
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, fortran, dtype = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        raise ValueError("it holds Python objects, which are never loaded; save plain numbers")
    # Read in place, so that a header cannot claim more memory than the file has bytes.
    array = np.frombuffer(content, dtype, math.prod(shape), file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
    if dtype.names:
        columns = {name: array[name] for name in dtype.names}
    else:
        rows = np.atleast_2d(array)
        rows = rows.T if rows.ndim == 2 and len(rows) > rows.shape[1] else rows
        columns = {f"column {index + 1}": row for index, row in enumerate(rows[:201])}
    if len(columns) > 200 or any(
        column.ndim != 1 or column.dtype.kind not in "fiu" for column in columns.values()
    ):
        raise ValueError(
            f"expected a few columns of real numbers, got {dtype} in the shape {shape}"
        )
    check_size(8 * array.size, 4 * max_bytes)
    return Recording(
        {
            name: Channel(name, unit_of(name), partial(column.astype, float))
            for name, column in columns.items()
        }
    )
