"""What each command does. Results go to the output, and everything else to standard error."""

import hashlib
import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

import unzip_core as uz
from unzip_core import _checks
from unzip_core.cli.inputs import model_of, molecule_of, naming, trace_of
from unzip_core.io import writers
from unzip_core.model.conditions import model_settings
from unzip_core.progress import ProgressCallback


def simulate(options: Namespace) -> None:
    """record simulated unzippings of a molecule as a CSV"""
    _check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force)
    chosen: dict[str, Any] = _chosen(
        options, "repeats", "sigma", "noise_floor", "duration", "two_way"
    ) | {"seed": _checks.seed(options.seed)}
    trace = uz.simulate(sequence, model, dt=options.dt, **chosen)
    settings = {"data": "simulated"} | _settings(options, sequence, model) | chosen
    with _progress("writing") as progress:

        def counted() -> Iterator[str]:
            rows = 0
            for piece in writers.trace_text(trace, settings):
                rows += piece.count("\n")
                progress(uz.Progress(min(rows / trace.samples, 1)))
                yield piece

        _write(options, counted())


def decode(options: Namespace) -> None:
    """read the sequence from traces"""
    _check_output(options)
    model = model_of(options, options.force)
    trace, noise = trace_of(options, model)
    with _progress("decoding") as progress:
        read = uz.decode(
            trace,
            model,
            progress=progress,
            **noise | _chosen(options, "method", "jump_range", "weak_strong"),
        )
    _warn(read.warnings)
    read.settings |= {
        "traces": " ".join(Path(path).name for path in options.traces),
        "dt_s": trace.dt,
    }
    kind = options.format or writers.format_for(options.output or "")
    _write(options, [writers.decoding_text(read, kind, Path(options.traces[0]).stem)])


def study(options: Namespace) -> None:
    """measure the error over a grid of force, R, Δt and σ"""
    _check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force[0])
    grid = _chosen(options, "force", "repeats", "dt", "sigma")
    chosen = _chosen(options, "samples", "two_way", "jump_range", "weak_strong")
    if options.by_base and (math.prod(map(len, grid.values())) > 1 or options.checkpoint):
        raise ValueError("--by-base takes one force, R, Δt and σ, and no checkpoint")
    # A checkpoint remembers the seed that it was begun with.
    seed = options.seed if options.checkpoint else _checks.seed(options.seed)
    with _executor(options.scheduler) as executor, _progress("simulating") as progress:
        running: dict[str, Any] = chosen | {
            "seed": seed,
            "executor": executor,
            "progress": progress,
        }
        if options.by_base:
            point = {
                "repeats": options.repeats[0],
                "dt": options.dt[0] or None,
                "sigma": options.sigma[0],
            }
            table, chosen = (
                uz.error_study(sequence, model, **point | running).table(),
                chosen | point,
            )
        else:
            table = uz.error_sweep(sequence, model, checkpoint=options.checkpoint, **grid | running)
    settings = _settings(options, sequence, model) | chosen | {"seed": table.attrs["seed"]}
    _write(
        options,
        [
            writers.table_text(
                "study", table, settings | ({} if options.by_base else {"force_pN": None})
            )
        ],
    )


def plan(options: Namespace) -> None:
    """find the force and the R that reach an error soonest"""
    _check_output(options)
    if options.dt and len(options.force or ()) != 1:
        raise ValueError("--dt needs exactly one --force")
    sequence, model = molecule_of(options), model_of(options, (options.force or [0])[0])
    chosen: dict[str, Any] = _chosen(
        options, "error", "budget", "rezip_time", "dt", "weak_strong"
    ) | {"seed": _checks.seed(options.seed)}
    with _progress("planning") as progress:
        found = uz.plan(
            sequence,
            model,
            forces=options.force or None,
            two_way=False if options.one_way else None,
            progress=progress,
            **chosen,
        )
    print(found, file=sys.stderr)
    settings = (
        _settings(options, sequence, model) | chosen | {"force_pN": None, "recommended": found}
    )
    _write(options, [writers.table_text("plan", found.table, settings)])


def calibrate(options: Namespace) -> None:
    """fit the energies and the attempt rate to traces of a known molecule"""
    _check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force)
    trace, noise = trace_of(options, model)
    with _progress("fitting") as progress:
        found = uz.calibrate(trace, sequence, model, progress=progress, **noise)
    _warn(found.warnings)
    _write(options, [writers.model_text(found)])


def identify(options: Namespace) -> None:
    """rank known molecules by how well they explain traces"""
    _check_output(options)
    model = model_of(options, options.force)
    with naming(options.candidates):
        candidates = uz.read_records(options.candidates)
    trace, noise = trace_of(options, model)
    with _progress("ranking") as progress:
        table = uz.identify(
            trace, candidates, model, both_ends=options.both_ends, progress=progress, **noise
        )
    _warn(filter(None, table["note"][:1]))
    _write(options, [writers.table_text("ranking", table, model_settings(model) | noise)])


def _chosen(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def _settings(options: Namespace, sequence: str, model: uz.Model) -> dict[str, Any]:
    region = options.region and f"{options.region[0] + 1}-{options.region[1]}"
    digest = hashlib.sha256(sequence.encode()).hexdigest()
    return {
        "molecule": Path(options.molecule).name,
        "region": region,
        "sequence_sha256": digest,
    } | model_settings(model)


def _check_output(options: Namespace) -> None:
    """Before the work, so that none of it is lost."""
    if options.output not in (None, "-"):
        writers.check_destination(options.output, overwrite=options.overwrite)


def _write(options: Namespace, pieces: Iterable[str]) -> None:
    if options.output in (None, "-"):
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    else:
        writers.save(options.output, pieces, overwrite=options.overwrite)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"dna-unzip: warning: {warning}", file=sys.stderr)


@contextmanager
def _progress(label: str) -> Iterator[ProgressCallback]:
    look = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, bar_format=look, leave=False, disable=None) as bar:
        yield lambda step: bar.update(step.fraction - bar.n)


@contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs the 'cluster' extra: pip install '.[cluster]' in a clone"
        ) from None
    with Client(address, timeout=10, set_as_default=False) as client:
        if not client.nthreads():
            print("dna-unzip: the scheduler has no workers yet; waiting for one", file=sys.stderr)
        yield client.get_executor(pure=False)
