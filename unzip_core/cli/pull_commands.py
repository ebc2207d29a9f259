"""The commands for unzipping with a moving trap."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import unzip_core as uz
from unzip_core import _checks
from unzip_core.cli import inputs
from unzip_core.cli.inputs import chosen_from, naming
from unzip_core.cli.outputs import check_output, molecule_settings, progress_bar, warn, write
from unzip_core.io import writers
from unzip_core.model.constant_force import model_settings
from unzip_core.model.sequence import MAX_BASES
from unzip_core.model.tweezers import tweezers_settings
from unzip_core.pulling.answers.gc import RESOLUTION_NOTE
from unzip_core.pulling.search.genome import check_total, listed_records


def curve(options: Namespace) -> None:
    """predict the force curve of a molecule in a moving trap"""
    tweezers, conditions = _prepare(options)
    sequence = inputs.pulled_of(options)
    settings = molecule_settings(options, sequence, conditions) | tweezers_settings(tweezers)
    other: Any = None
    bases = sequence.stem if isinstance(sequence, uz.Hairpin) else sequence
    if options.compare:
        with naming(options.compare):
            other, settings["other"] = uz.read_sequence(options.compare), Path(options.compare).name
    elif options.substitute:
        base, letter = options.substitute
        _checks.whole_number("the substituted base", base, 1, len(bases))
        other = bases[: base - 1] + letter + bases[base:]
        settings["other"] = f"{bases[base - 1]}{base}{letter}"
    if other:
        other = uz.Hairpin(other, sequence.loop) if isinstance(sequence, uz.Hairpin) else other
        table = uz.compare_curves(sequence, other, tweezers, conditions)
    else:
        table = uz.force_curve(sequence, tweezers, conditions).table()
    write(options, [writers.table_text("curve", table.round(5), settings)])


def simulate_pull(options: Namespace) -> None:
    """record a simulated pull with a moving trap as a CSV"""
    tweezers, conditions = _prepare(options)
    sequence = inputs.pulled_of(options)
    chosen: dict[str, Any] = chosen_from(options, "velocity", "dt", "rezip") | {
        "seed": _checks.seed(options.seed),
        "obstacles": dict(options.obstacle or ()) or None,
    }
    with progress_bar("pulling") as progress:
        pull = uz.simulate_pull(sequence, tweezers, conditions, progress=progress, **chosen)
    settings = molecule_settings(options, sequence, conditions) | tweezers_settings(tweezers)
    write(options, [writers.pull_text(pull, {"data": "simulated"} | settings | chosen)])


def align(options: Namespace) -> None:
    """lay pulls over their known sequence, and find the obstacles and the binding sites"""
    tweezers, conditions = _prepare(options)
    if options.molecule is None and options.hairpin is None:
        if len(options.pulls) + len(options.group) < 2 or not options.pulls:
            raise ValueError("give the sequence after the pulls, or with --molecule")
        options.molecule = options.pulls.pop()
    molecule = _to_align_to(options)
    pulls, groups = inputs.pulls_of(options)
    with progress_bar("aligning") as progress:
        chosen: dict[str, Any] = _overruling(options) | {"groups": groups, "progress": progress}
        found = uz.align_all(pulls, molecule, tweezers, conditions, **chosen)
    print(found, file=sys.stderr)
    if len(pulls) == 1:
        _tell(next(iter(found.each.values())).instrument)
    elif tweezers.handles is None:
        _tell_handles(next(iter(found.each.values())).tweezers)
    if _wants_bed(options):
        write(options, [writers.sites_bed_text(found.sites)])
        return
    table = (
        _positions(found, pulls) if options.table == "positions" else getattr(found, options.table)
    )
    settings = molecule_settings(
        options, molecule if options.hairpin else found.locus.bases, conditions
    )
    settings |= tweezers_settings(tweezers) | {
        f"verdict_{number}": verdict.replace(",", "")
        for number, verdict in enumerate(found.verdicts.values(), 1)
    }
    table = table.round(3) if options.table in ("sites", "contacts", "comparison") else table
    write(options, [writers.table_text(options.table, table, settings)])


def locate(options: Namespace) -> None:
    """find a pull's molecule in genomes"""
    tweezers, conditions = _prepare(options)
    pull = inputs.pull_of(options, options.pull)
    records = _to_search(options.genomes)
    chosen = _overruling(options) | {"circular": options.circular or None}
    with progress_bar("searching") as progress:
        found = uz.search_genome(pull, records, tweezers, conditions, progress=progress, **chosen)
    if tweezers.handles is None:
        _tell_handles(found.tweezers)
    print(found, file=sys.stderr)
    _tell(found.instrument)
    places = found.places if options.runners_up else found.places[found.places["match"]]
    if _wants_bed(options):
        write(options, [writers.bed_text(places)])
        return
    settings = _pull_settings(options, found.tweezers, conditions)
    for number, obstacle in enumerate(found.obstacles.itertuples(), 1):
        settings[f"obstacle_{number}"] = (
            f"after {obstacle.base - 1} bp with a peak of {obstacle.peak_force:.1f} pN"
        )
    write(options, [writers.table_text("places", places, settings)])


def identify_pull(options: Namespace) -> None:
    """rank known molecules, such as single substitutions, by how well they explain pulls"""
    tweezers, conditions = _prepare(options)
    candidates = inputs.records_of(options.candidates)
    pulls = inputs.pulls_of(options)[0]
    with progress_bar("ranking") as progress:
        table = uz.identify_pull(
            pulls, candidates, tweezers, conditions, progress=progress, **_overruling(options)
        )
    warn(filter(None, table["note"][:1]))
    _tell(table.attrs["instrument"])
    settings = tweezers_settings(tweezers) | model_settings(conditions)
    write(options, [writers.table_text("ranking", table, settings)])


def gc(options: Namespace) -> None:
    """estimate the GC content along a pull's molecule, without any sequence"""
    tweezers, conditions = _prepare(options)
    pull = inputs.pull_of(options, options.pull)
    chosen = _overruling(options) | chosen_from(options, "window", "force_error")
    with progress_bar("fitting") as progress:
        table = uz.gc_profile(pull, tweezers, conditions, progress=progress, **chosen)
    print(RESOLUTION_NOTE, file=sys.stderr)
    _tell(table.attrs["instrument"])
    settings = _pull_settings(options, tweezers, conditions) | chosen | {"note": RESOLUTION_NOTE}
    write(options, [writers.table_text("gc", table.round(4), settings)])


def fold(options: Namespace) -> None:
    """predict the half force, the lifetime and the landscape of a hairpin"""
    check_output(options)
    hairpin, conditions = inputs.hairpin_of(options), inputs.model_of(options, 0).conditions
    assert hairpin
    found = uz.folding(hairpin, conditions)
    force = found.half_force if options.force is None else options.force
    print(found, file=sys.stderr)
    settings = vars(hairpin) | {"force_pN": force} | model_settings(conditions)
    write(options, [writers.table_text("landscape", found.table(force).round(6), settings)])


def _prepare(options: Namespace) -> tuple[uz.Tweezers, uz.Conditions]:
    check_output(options)
    return inputs.tweezers_of(options), inputs.model_of(options, 0).conditions


def _to_search(paths: list[str]) -> list[uz.Record]:
    """Checked file by file, so that too many bases are refused before the next is read."""
    records: list[uz.Record] = []
    for path in paths:
        records += inputs.records_of(path)
        with naming(path):
            check_total(records)
    return records


def _to_align_to(options: Namespace) -> Any:
    """The molecule, or the records to look for it in."""
    if options.hairpin is not None:
        return inputs.pulled_of(options)
    if options.region:
        return inputs.locus_of(options)
    chosen = options.record is not None
    records = [inputs.record_of(options)] if chosen else inputs.records_of(options.molecule)
    with naming(options.molecule):
        records = listed_records(records)
    if len(records) == 1 and len(records[0].letters) <= MAX_BASES:
        return inputs.locus_of(options, records[0])
    return records


def _overruling(options: Namespace) -> dict[str, Any]:
    fixed = uz.Instrument.parse(",".join(options.fix)) if options.fix else None
    return chosen_from(options, "stretches", "obstacle_force") | {"instrument": fixed}


def _wants_bed(options: Namespace) -> bool:
    return options.format == "bed" or (not options.format and writers.is_bed(options.output or ""))


def _tell(instrument: uz.Instrument) -> None:
    print(f"Instrument: {instrument}.", file=sys.stderr)


def _tell_handles(tweezers: uz.Tweezers) -> None:
    print(f"The handles, fitted to the rise: {tweezers.handles:,.0f} bp.", file=sys.stderr)


def _pull_settings(
    options: Namespace, tweezers: uz.Tweezers, conditions: uz.Conditions
) -> dict[str, object]:
    return (
        {"pull": Path(options.pull).name} | tweezers_settings(tweezers) | model_settings(conditions)
    )


def _positions(found: uz.Alignments, pulls: dict[str, uz.Pull]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {
                "pull": name,
                "sample": np.arange(len(each.position)) + 1,
                "time_s": pulls[name].time,
                "force_pN": pulls[name].force,
                "position": each.position.round(2),
            }
        )
        for name, each in found.each.items()
    )
