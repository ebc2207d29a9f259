"""Puts text into a file of the kind that its name says, without ever leaving half of one."""

import csv
import gzip
import io
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TextIO

from unzip_core.io.stamps import is_bed_text

PathLike = str | os.PathLike[str]
Destination = PathLike | TextIO

_NOT_WRITTEN = frozenset(
    [
        ".7z",
        ".bz2",
        ".dna",
        ".gb",
        ".gbk",
        ".h5",
        ".hdf5",
        ".json",
        ".mat",
        ".npy",
        ".npz",
        ".ods",
        ".parquet",
        ".pdf",
        ".png",
        ".tar",
        ".tdms",
        ".tgz",
        ".xls",
        ".xlsx",
        ".xz",
        ".zip",
        ".zst",
    ]
)
_SEQUENCE_STARTS = {".fasta": ">", ".fa": ">", ".fna": ">", ".fastq": "@", ".fq": "@"}


def suffix_of(path: Destination) -> str:
    """That of the content, also under .gz."""
    if not isinstance(path, str | os.PathLike):
        return ""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def check_destination(path: PathLike, *, overwrite: bool) -> None:
    target = Path(path)
    if suffix_of(path) in _NOT_WRITTEN:
        raise ValueError(
            f"dna-unzip cannot write {suffix_of(path)} files; name the output .csv or .tsv, or "
            ".fasta or .fastq for a read, with .gz if you like"
        )
    if not target.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {target.parent} to save {target.name} in")
    if target.exists() and not target.is_file():
        raise FileExistsError(f"{target} is not a plain file")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists; choose another name, or ask to overwrite it")


def save(path: Destination, pieces: Iterable[str], *, overwrite: bool) -> None:
    """A table comes with commas. Each piece ends with a line."""
    if not isinstance(path, str | os.PathLike):
        path.writelines(pieces)
        return
    check_destination(path, overwrite=overwrite)
    target, packed = Path(path).resolve(), Path(path).suffix.lower() == ".gz"
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            with gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as out:
                out.writelines(piece.encode() for piece in _as_named(pieces, suffix_of(path)))
            file.flush()
            os.fsync(file.fileno())
        # Something else may have taken the name while this was written.
        check_destination(path, overwrite=overwrite)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _as_named(pieces: Iterable[str], suffix: str) -> Iterator[str]:
    start = _SEQUENCE_STARTS.get(suffix, "#" if suffix in (".csv", ".tsv", ".bed") else "")
    for index, piece in enumerate(pieces):
        bed = is_bed_text(piece)
        if index == 0 and (not piece.startswith(start) or (suffix == ".bed" and not bed)):
            raise ValueError(
                f"this result cannot be saved as {suffix}; choose another name or format"
            )
        if suffix != ".tsv" or bed:
            yield piece
        elif '"' not in piece and "\t" not in piece:
            yield piece.replace(",", "\t")
        else:
            table = io.StringIO()
            csv.writer(table, delimiter="\t", lineterminator="\n").writerows(
                csv.reader(io.StringIO(piece))
            )
            yield table.getvalue()
