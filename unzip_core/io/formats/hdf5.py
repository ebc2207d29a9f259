"""HDF5 files: plain datasets, and Bluelake's."""

import io
from collections.abc import Iterator
from typing import Any

from unzip_core.io.content import check_size
from unzip_core.io.formats import bluelake
from unzip_core.io.formats.arrays import channels_of, from_groups
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording, as_text

_MAX_DATASETS = 10_000
_SMALLEST_BYTES = 800


def read(content: bytes, max_bytes: int) -> Recording:
    return read_opened(opened(content), max_bytes)


def read_opened(file: Any, max_bytes: int) -> Recording:
    if "Bluelake version" in file.attrs:
        for name in file:
            member_of(file, name)
        for dataset in (
            each for name in bluelake.GROUPS if name in file for each in _datasets(file[name])
        ):
            check_size(dataset.nbytes, max_bytes)
        return bluelake.read(file)

    groups: dict[str, list[Channel]] = {}
    total = 0
    for count, dataset in enumerate(_datasets(file)):
        check_size(total := total + dataset.nbytes, max_bytes)
        if count == _MAX_DATASETS:
            raise ValueError(f"it holds more than the limit of {_MAX_DATASETS:,} datasets")
        group, _, name = dataset.name.rpartition("/")
        is_letters = as_text(dataset.attrs.get("MATLAB_class", "")) == "char"
        if dataset.shape and not is_letters:
            unit = next(
                (as_text(v) for k, v in dataset.attrs.items() if k.lower() in ("unit", "units")),
                None,
            )
            groups.setdefault(group.lstrip("/"), []).extend(
                channels_of("HDF5", name, dataset, unit)
            )
    return from_groups(groups)


def opened(content: bytes) -> Any:
    import h5py

    try:
        return h5py.File(io.BytesIO(content))
    except OSError as error:
        if "truncated" in str(error) or len(content) < _SMALLEST_BYTES:
            raise ValueError(CUT_SHORT) from None
        raise


def member_of(group: Any, name: str) -> Any:
    """HDF5 can point at other files on the machine; those are never followed."""
    import h5py

    link = group.get(name, getlink=True)
    if isinstance(link, h5py.SoftLink):
        return None
    return stored_here(group[name] if isinstance(link, h5py.HardLink) else None)


def stored_here(member: Any) -> Any:
    if member is None or getattr(member, "external", None) or getattr(member, "is_virtual", None):
        raise ValueError("it links to other files")
    return member


def _datasets(root: Any) -> Iterator[Any]:
    import h5py

    pending, seen = [root], set()
    while pending:
        group = pending.pop(0)
        for member in (member_of(group, name) for name in group):
            if isinstance(member, h5py.Dataset):
                yield member
            elif isinstance(member, h5py.Group) and member.id not in seen:
                seen.add(member.id)
                pending.append(member)
