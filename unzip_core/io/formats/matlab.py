"""MATLAB's .mat files: variables, and structs and cell arrays of any depth."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np
import scipy

from unzip_core.io.content import check_size
from unzip_core.io.formats import hdf5
from unzip_core.io.formats.arrays import channels_of, from_groups
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording, as_text
from unzip_core.io.formats.memory import check_memory

# Version 4 has no signature. It starts with a type, a shape, a flag for complex numbers and a name.
VERSION_4 = (
    rb"(?:[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40])"
    rb"[A-Za-z]\w*\0"
)
_HEADER_BYTES, _COMPRESSED = 128, 15
_MAX_PARTS = 30_000
_OBJECT = object()


def read(content: bytes, max_bytes: int) -> Recording:
    """Versions 4 to 7."""
    size = _unpacked_size(content) if content.startswith(b"MATLAB") else len(content)
    check_size(size, max_bytes)
    check_memory("unpacked, it", 2 * size)
    with warnings.catch_warnings():
        # SciPy gives all objects one name, and then warns of the duplicates.
        warnings.filterwarnings("ignore", "Duplicate variable name")
        file = io.BytesIO(content)
        try:
            variables = scipy.io.loadmat(file, squeeze_me=True, struct_as_record=False)
        except (ValueError, TypeError):
            if file.tell() < len(content) or content.startswith(b"MATLAB"):
                raise
            raise ValueError(CUT_SHORT) from None  # Version 4 states no sizes to check before.
    return _recording({name: value for name, value in variables.items() if name[:2] != "__"})


def read_hdf5(content: bytes, max_bytes: int) -> Recording:
    """Version 7.3, with the names that the same variables have in the others."""
    import h5py

    file = hdf5.opened(content)
    parts = total = 0

    def followed(references: Any) -> Any:
        cells = np.empty(references.shape, object)
        for index, reference in np.ndenumerate(references[()]):
            cells[index] = value_of(hdf5.stored_here(file[reference])) if reference else None
        return cells.T.squeeze()  # HDF5 holds MATLAB's axes in reverse.

    def value_of(node: Any) -> Any:
        nonlocal parts, total
        if (parts := parts + 1) > _MAX_PARTS:
            raise ValueError(f"it holds more than the limit of {_MAX_PARTS:,} fields and cells")
        if node is None or "MATLAB_empty" in node.attrs or "MATLAB_sparse" in node.attrs:
            return None
        if "MATLAB_object_decode" in node.attrs:
            return _OBJECT
        if isinstance(node, h5py.Group):
            fields = {name: hdf5.member_of(node, name) for name in node if name[0] != "#"}
            values = {name: value_of(field) for name, field in fields.items()}
            # The fields of a struct array are references like a cell's, but have no class.
            if fields and all(
                _refers(f) and "MATLAB_class" not in f.attrs for f in fields.values()
            ):
                elements = np.frompyfunc(
                    lambda *e: dict(zip(values, e, strict=True)), len(values), 1
                )
                return elements(*values.values())
            return values
        check_size(total := total + node.nbytes, max_bytes)
        if _refers(node):
            return followed(node)
        return None if as_text(node.attrs.get("MATLAB_class")) == "char" else node

    return _recording(value_of(file))


def _refers(node: Any) -> bool:
    return hasattr(node, "dtype") and "ref" in (node.dtype.metadata or ())


def _recording(variables: dict[str, Any]) -> Recording:
    groups: dict[str, list[Channel]] = {}
    objects = []

    def collect(group: str, name: str, value: Any) -> None:
        if isinstance(value, scipy.io.matlab.mat_struct):
            value = {field: getattr(value, field) for field in value._fieldnames}
        if value is _OBJECT or isinstance(value, scipy.io.matlab.MatlabOpaque):
            objects.append(name)
        elif isinstance(value, dict):
            for field, part in value.items():
                collect(f"{group}/{name}".strip("/"), field, part)
        elif isinstance(value, np.ndarray) and value.dtype == object and not value.ndim:
            collect(group, name, value.item())
        elif isinstance(value, np.ndarray) and value.dtype == object:
            for number, part in enumerate(value, 1):
                collect(f"{group}/{name}{{{number}}}".strip("/"), name, part)
        elif getattr(value, "shape", ()) and not scipy.sparse.issparse(value):
            in_hdf5 = not isinstance(value, np.ndarray)
            groups.setdefault(group, []).extend(
                channels_of(".mat", name, value, transposed=in_hdf5)
            )

    collect("", "", variables)
    if objects and not any(groups.values()):
        raise ValueError(
            "it holds a table or another object, which only MATLAB can open; save plain arrays, "
            "or table2struct(T, 'ToScalar', true)"
        )
    return from_groups(groups)


def _unpacked_size(content: bytes) -> int:
    """A compressed variable begins with its own size."""
    order, at, total = "<" if content[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, at)
        start, at = at + 8, at + 8 + size
        if kind == _COMPRESSED and at <= len(content):
            head = zlib.decompressobj().decompress(content[start : start + 1024], 8)
            size = struct.unpack(order + "II", head)[1]
        total += size
    if at != len(content):
        raise ValueError(CUT_SHORT)
    return total
