"""Puts text into a file of the kind that its name says, without ever leaving half of one."""

import csv
import gzip
import io
import os
import secrets
import signal
import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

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
# A suffix that is not listed takes any format.
_SUFFIXES = {
    "csv": (".csv", ".tsv"),
    "bed": (".bed", ".csv", ".tsv"),
    "fasta": (".fasta", ".fa", ".fna"),
    "fastq": (".fastq", ".fq"),
}
_FORMAT_BY_START = {"#": "csv", ">": "fasta", "@": "fastq", "<": "html"}
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def suffix_of(path: Destination) -> str:
    """That of the content, also under .gz."""
    if not isinstance(path, str | os.PathLike):
        return ""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def format_for(path: Destination, formats: Sequence[str]) -> str:
    """The one that the suffix asks for, or else the first."""
    return next((each for each in formats if suffix_of(path) in _SUFFIXES[each]), formats[0])


def check_destination(path: PathLike, *, overwrite: bool, formats: Collection[str] = ()) -> None:
    """Refuse now what `save` would refuse later, for a result in one of the `formats`."""
    _check_suffix(suffix_of(path), formats)
    _check_place(path, overwrite=overwrite)
    # Permissions do not tell of a read-only disk or of a network share's rules; a trial does.
    with _draft_of(path):
        pass


def save(path: Destination, pieces: Iterable[str], *, overwrite: bool) -> None:
    """A table comes with commas. Each piece ends with a line."""
    if not isinstance(path, str | os.PathLike):
        path.writelines(pieces)
        return
    _check_suffix(suffix_of(path), ())
    _check_place(path, overwrite=overwrite)
    packed = Path(path).suffix.lower() == ".gz"
    with _draft_of(path) as file:
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as out:
            out.writelines(piece.encode() for piece in _as_named(pieces, suffix_of(path)))
        file.flush()
        os.fsync(file.fileno())
        file.close()
        # Something else may have taken the name while this was written.
        _check_place(path, overwrite=overwrite)
        Path(file.name).replace(os.path.realpath(path))


def _check_suffix(suffix: str, formats: Collection[str]) -> None:
    choice = " or ".join(f".{each}" for each in formats if each)
    if suffix in _NOT_WRITTEN:
        choice = choice or ".csv or .tsv, or .fasta or .fastq for a read, with .gz if you like"
        raise ValueError(f"dna-unzip cannot write {suffix} files; name the output {choice}")
    takes = {each for each, suffixes in _SUFFIXES.items() if suffix in suffixes}
    if takes and formats and takes.isdisjoint(formats):
        remedy = f"name the output {choice}" if choice else "choose another name"
        raise ValueError(f"this result cannot be saved as {suffix}; {remedy}")


def _check_place(path: PathLike, *, overwrite: bool) -> None:
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {target.parent} to save {target.name} in")
    if (target.exists() and not target.is_file()) or os.fspath(path).endswith(("/", os.sep)):
        raise FileExistsError(f"{os.fspath(path)} is not a plain file")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists; choose another name, or ask to overwrite it")


@contextmanager
def _draft_of(path: PathLike) -> Iterator[BinaryIO]:
    """A hidden file beside `path`, which is gone afterwards. Its errors name `path`."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with _removing(draft), draft.open("xb") as file:
            yield file
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


@contextmanager
def _removing(draft: Path) -> Iterator[None]:
    """Also if a signal ends the process. Signals are caught for this time alone, since a handler
    in Python has to wait for a running kernel. One that is handled or ignored is left so."""

    def remove() -> None:
        with suppress(OSError):
            draft.unlink()

    def end(number: int, _frame: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        raise SystemExit(128 + number)  # A container's first process outlives the signal.

    may_catch = threading.current_thread() is threading.main_thread()
    caught = [n for n in _ENDING_SIGNALS if may_catch and signal.getsignal(n) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, end)
    try:
        yield
    finally:
        remove()
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


def _as_named(pieces: Iterable[str], suffix: str) -> Iterator[str]:
    for index, piece in enumerate(pieces):
        bed = is_bed_text(piece)
        if index == 0:
            _check_suffix(suffix, ["bed" if bed else _FORMAT_BY_START.get(piece[:1], "")])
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
