"""From options to the library's objects."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import unzip_core as uz
from unzip_core._notices import notify, readable
from unzip_core.io.pooling import shared_setting
from unzip_core.io.pulls import files_in
from unzip_core.io.sequences import choose_record
from unzip_core.io.traces import named_sources
from unzip_core.model.published_energies import TABLES

_COLUMN_OPTIONS = (
    "column",
    "time_column",
    "force_column",
    "unit",
    "time_unit",
    "force_unit",
    "dt",
    "invert",
    "time_range",
)
_TRACE_OPTIONS = (*_COLUMN_OPTIONS, "run_column", "zero", "split", "length")
_PULL_OPTIONS = (*_COLUMN_OPTIONS, "curve", "distance_column", "decimal")


@contextmanager
def naming(path: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def model_of(options: Namespace, force: float) -> uz.Model:
    if options.energies in TABLES:
        model = uz.model_in_buffer(
            force, energies=options.energies, celsius=options.celsius, salt=options.salt
        )
    else:
        with naming(options.energies):
            model = uz.read_model(options.energies, force=force, celsius=options.celsius)
        if options.salt is not None:
            uz.Conditions.in_buffer(energies=model.energies, salt=options.salt)  # It says why not.
    lengths = {
        name: getattr(options, name)
        for name in ("kuhn_length", "nucleotide_length", "stretch_modulus", "persistence_length")
    }
    worm_like = options.worm_like or options.persistence_length is not None
    elasticity = replace(
        uz.Elasticity.worm_like() if worm_like else model.elasticity,
        **{name: value for name, value in lengths.items() if value is not None},
    )
    rate = model.attempt_rate if options.attempt_rate is None else options.attempt_rate
    return replace(model, attempt_rate=rate, elasticity=elasticity)


def tweezers_of(options: Namespace) -> uz.Tweezers:
    return uz.Tweezers(
        options.stiffness,
        options.handles,
        persistence_length=options.handle_persistence,
        stretch_modulus=options.handle_modulus,
        rise=options.handle_rise,
    )


def pull_of(options: Namespace, path: str) -> uz.Pull:
    with naming(path):
        return uz.read_pull(path, **reading_of(options))


def records_of(path: str) -> list[uz.Record]:
    if path == "lambda" and not Path("lambda").exists():
        return [uz.Record("lambda", uz.lambda_phage())]
    with naming(path):
        return uz.read_records(path)


def pulls_of(options: Namespace) -> tuple[dict[str, uz.Pull], dict[str, str]]:
    """The pulls of all files, folders and groups, and the label of each that has one."""
    paths, labels = files_of(options)
    pulls = uz.read_pulls({path: path for path in paths}, **reading_of(options))
    return pulls, labels


def files_of(options: Namespace) -> tuple[list[str], dict[str, str]]:
    def inside(given: list[str]) -> list[str]:
        folders = {each: files_in(each) for each in given if Path(each).is_dir()}
        return [str(path) for each in given for path in folders.get(each, [each])]

    labels: dict[str, str] = {}
    for label, *given in getattr(options, "group", []):
        if not given:
            raise ValueError(f"--group takes a label and then its files, and {label!r} has none")
        if twice := labels.keys() & inside(given):
            raise ValueError(f"{min(twice)} is in two groups")
        labels |= dict.fromkeys(inside(given), label)
    if not (paths := list(dict.fromkeys([*inside(options.pulls), *labels]))):
        raise ValueError("give the files of the pulls, or their folder")
    return paths, labels


def reading_of(options: Namespace) -> dict[str, Any]:
    return chosen_from(options, *_PULL_OPTIONS)


def record_of(options: Namespace) -> uz.Record:
    records = records_of(options.molecule)
    with naming(options.molecule):
        if not isinstance(wanted := options.record, int):
            return choose_record(records, wanted)
        # Chromosomes are often named by a number, and sorted as 1, 10, 11.
        name, names = str(wanted + 1), [record.name for record in records]
        if name in names:
            if (place := names.index(name)) != wanted and wanted < len(records):
                notify(f"the record named {name} is taken, which is number {place + 1} in the file")
            return records[place]
        if wanted >= len(records):
            raise ValueError(f"there is no record {name}, only {len(records)}")
        return records[wanted]


def locus_of(options: Namespace, record: uz.Record | None = None) -> uz.Locus:
    record = record or record_of(options)
    with naming(options.molecule):
        if options.region and max(options.region) > len(record.letters) > 0:
            raise ValueError(f"the region ends past the last base, {len(record.letters):,}")
        return record.locus(*options.region or ())


def hairpin_of(options: Namespace) -> uz.Hairpin | None:
    if options.hairpin is None:
        return None
    stem, colon, loop = options.hairpin.rpartition(":")
    if not (colon and loop.isalpha()):
        stem, loop = options.hairpin, None
    if not stem.isalpha() or (len(stem) < 100 and Path(stem).is_file()):
        with naming(stem):
            stem = uz.read_sequence(stem)
    return uz.Hairpin(stem, loop)


def pulled_of(options: Namespace) -> str | uz.Hairpin:
    if (options.hairpin is None) == (options.molecule is None):
        raise ValueError("give either a molecule or --hairpin")
    return hairpin_of(options) or molecule_of(options)


def molecule_of(options: Namespace) -> str:
    return locus_of(options).bases


def trace_of(options: Namespace, model: uz.Model) -> tuple[uz.Trace, dict[str, Any]]:
    """The pooled trace, and its noise: as given, as the file says, or estimated."""
    recordings = readable(
        named_sources(options.traces), partial(uz.read_recording, decimal=options.decimal)
    )
    # Of several files, the reader names the one at fault.
    with naming(*recordings) if len(recordings) == 1 else nullcontext():
        trace = uz.read_trace(recordings, model=model, **chosen_from(options, *_TRACE_OPTIONS))
    with naming(", ".join(recordings)):
        sigma, floor = (
            shared_setting(recordings, name)
            if getattr(options, name) is None
            else getattr(options, name)
            for name in ("sigma", "noise_floor")
        )
        sigma, floor = uz.estimate_noise(trace, sigma=sigma, noise_floor=floor)
        return trace, {"sigma": sigma, "noise_floor": floor}


def chosen_from(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}
