"""The finished points of a sweep, in a file of JSON lines: a header, and then a row per line."""

import dataclasses
import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from unzip_core import _checks

_FORMAT, _VERSION = "dna-unzip sweep", 1
_AXES = ("force", "repeats", "dt", "sigma")


class Checkpoint:
    """`settings` is whatever the points share. Without a path, nothing is stored."""

    def __init__(
        self, path: str | os.PathLike[str] | None, settings: tuple[Any, ...], seed: int | None
    ) -> None:
        self._path = None if path is None else Path(path)
        self._rows: dict[tuple[float, ...], dict[str, float]] = {}
        self.seed = _checks.seed(seed)
        if self._path is None:
            return
        if self._path.suffix.lower() == ".gz" and not self._path.exists():
            raise ValueError("a checkpoint is plain JSON lines; name it .jsonl")
        sequence, model, samples, base, options = settings
        shared = {
            "sequence_sha256": hashlib.sha256(sequence.upper().encode()).hexdigest(),
            "model": model,
            "samples": samples,
            "base": base,
            "options": {name: value for name, value in options.items() if value},
        }
        described = json.loads(json.dumps(shared, default=_plain))
        if self._path.exists() and self._path.stat().st_size:
            self._path.open("ab").close()  # Refused now, and not after a point's work.
            self._resume(self._path, described, seed)
        else:
            self._append(
                {"format": _FORMAT, "version": _VERSION, "seed": self.seed, "settings": described}
            )

    def find(self, point: dict[str, float]) -> dict[str, float] | None:
        return self._rows.get(tuple(point[axis] for axis in _AXES))

    def add(self, row: dict[str, float]) -> None:
        self._append(row)

    def _resume(self, path: Path, settings: dict[str, Any], seed: int | None) -> None:
        # What follows the last line end was being written when the sweep was cut off.
        whole, _, torn = path.read_bytes().rpartition(b"\n")
        try:
            header, *rows = map(json.loads, whole.splitlines())
            known = header["format"] == _FORMAT and header["version"] <= _VERSION
            self._rows = {tuple(row[axis] for axis in _AXES): row for row in rows}
            same = header["settings"] == settings and seed in (None, header["seed"])
        except (ValueError, KeyError, TypeError):
            known = False
        if not known:
            raise ValueError(
                f"{path} is not a checkpoint that this release can read; choose another path"
            )
        if not same:
            raise ValueError(
                f"{path} holds a sweep with another molecule, seed or other settings; "
                "choose another path"
            )
        self.seed = header["seed"]
        if torn:
            os.truncate(path, len(whole) + 1)

    def _append(self, entry: dict[str, Any]) -> None:
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry) + "\n")
                file.flush()
                os.fsync(file.fileno())


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    # A constant that is not set has no effect, so it must not tell two checkpoints apart.
    return dataclasses.asdict(
        value, dict_factory=lambda pairs: {name: part for name, part in pairs if part is not None}
    )
