"""The commands for unzipping at constant force."""

import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import unzip_core as uz
from unzip_core import _checks
from unzip_core.cli.inputs import chosen_from, model_of, molecule_of, naming, trace_of
from unzip_core.cli.outputs import check_output, molecule_settings, progress_bar, warn, write
from unzip_core.io import writers
from unzip_core.model.constant_force import model_settings


def simulate(options: Namespace) -> None:
    """record simulated unzippings of a molecule as a CSV"""
    check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force)
    chosen: dict[str, Any] = chosen_from(
        options, "repeats", "sigma", "noise_floor", "duration", "two_way"
    ) | {"seed": _checks.seed(options.seed)}
    trace = uz.simulate(sequence, model, dt=options.dt, **chosen)
    settings = {"data": "simulated"} | molecule_settings(options, sequence, model) | chosen
    with progress_bar("writing") as progress:

        def counted() -> Iterator[str]:
            rows = 0
            for piece in writers.trace_text(trace, settings):
                rows += piece.count("\n")
                progress(uz.Progress(min(rows / trace.samples, 1)))
                yield piece

        write(options, counted())


def decode(options: Namespace) -> None:
    """read the sequence from traces"""
    check_output(options)
    model = model_of(options, options.force)
    trace, noise = trace_of(options, model)
    with progress_bar("decoding") as progress:
        read = uz.decode(
            trace,
            model,
            progress=progress,
            **noise | chosen_from(options, "method", "jump_range", "weak_strong"),
        )
    warn(read.warnings)
    _tell_instrument(read.instrument)
    print(
        f"Read {len(read.sequence):,} bases; expect about {read.expected_errors:.1f} to be wrong.",
        file=sys.stderr,
    )
    read.settings |= {
        "traces": " ".join(Path(path).name for path in options.traces),
        "dt_s": trace.dt,
    }
    kind = options.format or writers.format_for(options.output or "")
    write(options, [writers.decoding_text(read, kind, Path(options.traces[0]).stem)])


def study(options: Namespace) -> None:
    """measure the error over a grid of force, R, Δt and σ"""
    check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force[0])
    grid = chosen_from(options, "force", "repeats", "dt", "sigma")
    chosen = chosen_from(options, "samples", "two_way", "jump_range", "weak_strong")
    if options.by_base and (math.prod(map(len, grid.values())) > 1 or options.checkpoint):
        raise ValueError("--by-base takes one force, R, Δt and σ, and no checkpoint")
    # A checkpoint remembers the seed that it was begun with.
    seed = options.seed if options.checkpoint else _checks.seed(options.seed)
    with _executor(options.scheduler) as executor, progress_bar("simulating") as progress:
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
    settings = molecule_settings(options, sequence, model) | chosen | {"seed": table.attrs["seed"]}
    write(
        options,
        [
            writers.table_text(
                "study", table, settings | ({} if options.by_base else {"force_pN": None})
            )
        ],
    )


def plan(options: Namespace) -> None:
    """find the force and the R that reach an error soonest"""
    check_output(options)
    sequence, model = molecule_of(options), model_of(options, (options.force or [0])[0])
    chosen: dict[str, Any] = chosen_from(
        options,
        *("error", "budget", "rezip_time", "force_tolerance"),
        *("dt", "sigma", "noise_floor", "weak_strong"),
    ) | {"seed": _checks.seed(options.seed)}
    with progress_bar("planning") as progress:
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
        molecule_settings(options, sequence, model)
        | chosen
        | {"force_pN": None, "recommended": found}
    )
    write(options, [writers.table_text("plan", found.table, settings)])


def calibrate(options: Namespace) -> None:
    """fit the energies and the attempt rate to traces of a known molecule"""
    check_output(options)
    sequence, model = molecule_of(options), model_of(options, options.force)
    trace, noise = trace_of(options, model)
    with progress_bar("fitting") as progress:
        found = uz.calibrate(trace, sequence, model, progress=progress, **noise)
    warn(found.warnings)
    _tell_instrument(found.instrument)
    write(options, [writers.model_text(found)])


def identify(options: Namespace) -> None:
    """rank known molecules by how well they explain traces"""
    check_output(options)
    model = model_of(options, options.force)
    with naming(options.candidates):
        candidates = uz.read_records(options.candidates)
    trace, noise = trace_of(options, model)
    with progress_bar("ranking") as progress:
        table = uz.identify(
            trace, candidates, model, both_ends=options.both_ends, progress=progress, **noise
        )
    warn(filter(None, table["note"][:1]))
    _tell_instrument(table.attrs.get("instrument"))
    write(options, [writers.table_text("ranking", table, model_settings(model) | noise)])


def _tell_instrument(fit: uz.InstrumentFit | None) -> None:
    if fit:
        print(f"Instrument: {fit}.", file=sys.stderr)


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
        # Each chunk checks this too, but a worker from before that check would only crash.
        ours = version("dna-unzip")
        if others := set(client.run(version, "dna-unzip").values()) - {ours}:
            raise ValueError(
                f"the workers have dna-unzip {', '.join(sorted(others))}, and this is {ours}; "
                "install the same on both"
            )
        yield client.get_executor(pure=False)
