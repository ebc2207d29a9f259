"""NumPy's .npy arrays."""

import io
import math

import numpy as np

from unzip_core.io.content import check_size
from unzip_core.io.formats.arrays import channels_of
from unzip_core.io.formats.channel import CUT_SHORT, Recording, by_name


def read(content: bytes, max_bytes: int) -> Recording:
    if content.find(b"\n", 10) < 0:  # That ends the header.
        raise ValueError(CUT_SHORT)
    file = io.BytesIO(content)
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, fortran, dtype = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        raise ValueError("it holds Python objects, which are never loaded; save plain numbers")
    if file.tell() + dtype.itemsize * math.prod(shape) > len(content):
        raise ValueError(CUT_SHORT)
    # Read in place, so that a header cannot claim more memory than the file has bytes.
    array = np.frombuffer(content, dtype, math.prod(shape), file.tell())
    check_size(8 * array.size, 4 * max_bytes)
    array = array.reshape(shape, order="F" if fortran else "C")
    if not array.size or not (channels := channels_of(".npy", "", array)):
        raise ValueError(
            f"expected a few columns of real numbers, got {dtype} in the shape {shape}"
        )
    return Recording(by_name(channels))
