"""From options to the library's objects."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import unzip_core as uz
from unzip_core.inference.noise_floor import complete_noise
from unzip_core.io.sequences import choose_record
from unzip_core.io.stamps import stored_number
from unzip_core.model.buffers import TABLES

_TRACE_OPTIONS = (
    "column",
    "time_column",
    "force_column",
    "run_column",
    "unit",
    "time_unit",
    "dt",
    "zero",
    "invert",
    "time_range",
    "split",
    "length",
)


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
            model = uz.read_model(
                options.energies,
                force=force,
                celsius=25 if options.celsius is None else options.celsius,
            )
        warm = uz.model_in_buffer(
            force, energies=model.energies, celsius=options.celsius, salt=options.salt
        )
        model = model if options.celsius is None else replace(model, kT=warm.kT)
    lengths = {name: getattr(options, name) for name in ("kuhn_length", "nucleotide_length")}
    elasticity = replace(
        model.elasticity, **{name: value for name, value in lengths.items() if value is not None}
    )
    rate = model.attempt_rate if options.attempt_rate is None else options.attempt_rate
    return replace(model, attempt_rate=rate, elasticity=elasticity)


def molecule_of(options: Namespace) -> str:
    with naming(options.molecule):
        if options.molecule == "lambda" and not Path("lambda").exists():
            record = uz.Record("λ", uz.lambda_phage())
        else:
            records = uz.read_records(options.molecule)
            if isinstance(options.record, int) and options.record >= len(records):
                raise ValueError(f"there is no record {options.record + 1}, only {len(records)}")
            record = choose_record(records, options.record)
        if options.region and options.region[1] > len(record.letters) > 0:
            raise ValueError(f"the region ends past the last base, {len(record.letters):,}")
        return record.bases(*options.region or ())


def trace_of(options: Namespace, model: uz.Model) -> tuple[uz.Trace, dict[str, Any]]:
    """The pooled trace, and its noise: as given, as the file says, or estimated."""
    recordings = []
    for path in options.traces:
        with naming(path):
            recordings.append(uz.read_recording(path, decimal=options.decimal))
            stored = stored_number(recordings[-1].settings, "force_pN")
            if stored is not None and abs(stored - model.force) > 0.05:
                raise ValueError(f"it was made at {stored:g} pN, but --force is {model.force:g}")
    with naming(", ".join(options.traces)):
        trace = uz.read_trace(
            recordings, model=model, **{name: getattr(options, name) for name in _TRACE_OPTIONS}
        )
        sigma, floor = (
            stored_number(recordings[0].settings, name)
            if getattr(options, name) is None
            else getattr(options, name)
            for name in ("sigma", "noise_floor")
        )
        return trace, complete_noise(trace, sigma, floor)
