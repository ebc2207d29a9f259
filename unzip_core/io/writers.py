"""Results as text, and text into files without ever leaving half of one."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core.blockages.reading.result import BlockageRead
from unzip_core.constant_force.inference.calibration import Calibration
from unzip_core.constant_force.inference.result import Decoding
from unzip_core.data.pull import Pull, check_pull
from unzip_core.data.trace import Trace
from unzip_core.io.saving import Destination, format_for, save
from unzip_core.io.stamps import as_plain_text, stamp, stamp_lines
from unzip_core.model.constant_force import Model, model_settings
from unzip_core.model.sequence import BASES

Settings = Mapping[str, object]

DECODING_FORMATS, _OF_PLACES = ("fasta", "fastq", "csv"), ("csv", "bed")
# Beyond this, the model's own faults outweigh the computed chance of an error.
_HIGHEST_PHRED = 60
_ROWS_PER_PIECE = 200_000


def write_trace(
    path: Destination, trace: Trace, *, settings: Settings | None = None, overwrite: bool = False
) -> None:
    """Save a CSV that `read_trace` opens without options. `settings` go in its header.

    Parameters
    ----------
    path : path or open text file
        Where to write. A file appears whole or not at all.
    trace : Trace
        Measured or simulated.
    settings : dict, optional
        Notes for the file's header.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> trace = uz.simulate(sequence[:20], model, repeats=5, dt=1e-5, seed=1)
    >>> uz.write_trace("trace.csv", trace)
    >>> uz.read_trace("trace.csv").samples == trace.samples
    True
    """
    save(path, trace_text(trace, settings or {}), overwrite=overwrite)


def write_decoding(
    path: Destination,
    read: Decoding | BlockageRead,
    *,
    format: str | None = None,
    name: str = "read",
    overwrite: bool = False,
) -> None:
    """Save a read as "fasta", "fastq" or "csv"; by default, as the path's suffix says.

    Parameters
    ----------
    path : path or open text file
        Where to write. A file appears whole or not at all.
    read : Decoding or BlockageRead
        From `decode` or `decode_blockages`.
    format : {"fasta", "fastq", "csv"}, optional
        By default, as the suffix says.
    name : str
        The record's name.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> uz.write_decoding("read.fastq", uz.decode(data, model))
    >>> uz.read_sequence("read.fastq") == sequence
    True
    """
    save(
        path,
        [decoding_text(read, format or format_for(path, DECODING_FORMATS), name)],
        overwrite=overwrite,
    )


def write_model(path: Destination, model: Model | Calibration, *, overwrite: bool = False) -> None:
    """Save an energy table with its conditions, for `read_model`; a calibration's errors go too.

    Parameters
    ----------
    path : path or open text file
        Where to write. A file appears whole or not at all.
    model : Model or Calibration
        What to save.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> uz.write_model("table.csv", uz.Model(17.4, attempt_rate=2e6), overwrite=True)
    >>> uz.read_model("table.csv", force=17.4).attempt_rate
    2000000.0
    """
    save(path, [model_text(model)], overwrite=overwrite)


def write_pull(
    path: Destination, pull: Pull, *, settings: Settings | None = None, overwrite: bool = False
) -> None:
    """Save a pull as a CSV that `read_pull` opens without options.

    Parameters
    ----------
    path : str or path
        Where to save it.
    pull : Pull
        Measured or simulated.
    settings : dict, optional
        Notes for the file's header.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> uz.write_pull("pull.csv", uz.Pull(extension=[700, 710], force=[14.1, 15.3]))
    >>> uz.read_pull("pull.csv").force
    array([14.1, 15.3])
    """
    save(path, [pull_text(pull, settings or {})], overwrite=overwrite)


def write_places(
    path: Destination, places: pd.DataFrame, *, format: str | None = None, overwrite: bool = False
) -> None:
    """Save the places that `locate` found.

    Parameters
    ----------
    path : str or path
        A name that ends in .bed gives BED, with the matches only. Any other gives the table as CSV.
    places : pandas.DataFrame
        From `locate`.
    format : {"csv", "bed"}, optional
        By default, as the suffix says.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[5000:5600], tweezers, seed=1)
    >>> uz.write_places("places.bed", uz.locate(pull, {"lambda": uz.lambda_phage()}, tweezers))
    """
    format = _checks.one_of("format", format or format_for(path, _OF_PLACES), _OF_PLACES)
    text = bed_text(places) if format == "bed" else table_text("places", places, {})
    save(path, [text], overwrite=overwrite)


def write_sites(
    path: Destination, sites: pd.DataFrame, *, format: str | None = None, overwrite: bool = False
) -> None:
    """Save the binding sites of many pulls.

    Parameters
    ----------
    path : str or path
        A name that ends in .bed gives BED, in the record's numbering and with 1000 × the fraction
        as the score. Any other gives the table as CSV.
    sites : pandas.DataFrame
        `Alignments.sites`.
    format : {"csv", "bed"}, optional
        By default, as the suffix says.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> locus = uz.Record("lambda", uz.lambda_phage()).locus(1, 600)
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(locus.bases, tweezers, obstacles={300: 30}, seed=1)
    >>> uz.write_sites("sites.bed", uz.align_all([pull], locus, tweezers).sites)
    """
    format = _checks.one_of("format", format or format_for(path, _OF_PLACES), _OF_PLACES)
    text = sites_bed_text(sites) if format == "bed" else table_text("sites", sites.round(3), {})
    save(path, [text], overwrite=overwrite)


def write_table(
    path: Destination,
    table: pd.DataFrame,
    *,
    kind: str = "table",
    settings: Settings | None = None,
    overwrite: bool = False,
) -> None:
    """Save any table of results as a CSV.

    Parameters
    ----------
    path : path or open text file
        Where to write. A file appears whole or not at all.
    table : pandas.DataFrame
        Text that a spreadsheet would run as a formula gets a leading quote.
    kind : str
        One word, for the file's header.
    settings : dict, optional
        Notes for the file's header.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> curve = uz.force_curve("GATTACA", uz.Tweezers(0.3, handles=2000))
    >>> uz.write_table("curve.csv", curve.table(), kind="curve")
    """
    save(path, [table_text(kind, table, settings or {})], overwrite=overwrite)


def pull_text(pull: Pull, settings: Settings) -> str:
    check_pull(pull)
    columns = {
        "time_s": pull.time,
        "extension_nm": pull.extension,
        "trap_position_nm": pull.distance,
        "force_pN": pull.force,
        "true_position": pull.true_position,
    }
    table = pd.DataFrame({name: row for name, row in columns.items() if row is not None})
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.12g", na_rep="NaN")
    return stamp("pull", settings) + text


def bed_text(places: pd.DataFrame) -> str:
    """BED counts from 0 and leaves out the end. A match across an origin takes two lines."""
    matches = places[places["match"]]
    header, names = _bed_header("places", matches["record"])
    lines = [header]
    for place in matches.itertuples():
        low, high = (place.first, place.last)[:: 1 if place.strand == "+" else -1]
        spans = [(low - 1, high)] if low <= high else [(low - 1, place.record_length), (0, high)]
        record, score = names[place.record], round(1000 * max(place.correlation, 0))
        lines += [
            f"{record}\t{start}\t{end}\tstretch_{place.stretch}\t{score}\t{place.strand}\n"
            for start, end in spans
        ]
    return "".join(lines)


def sites_bed_text(sites: pd.DataFrame) -> str:
    header, names = _bed_header("sites", sites.get("record", [""]))
    lines = [header]
    for number, site in enumerate(sites.to_dict("records"), 1):
        base, score = site.get("record_base", site["base"]), round(1000 * site["fraction"])
        record, strand = names[site.get("record", "")], site.get("strand", "+")
        lines.append(f"{record}\t{base - 1}\t{base}\tsite_{number}\t{score}\t{strand}\n")
    return "".join(lines)


def _bed_header(kind: str, records: Iterable[str]) -> tuple[str, dict[str, str]]:
    """The stamp, which lists every name that BED cannot hold, and each record's name in BED."""
    names = {record: str(record) for record in records}
    renamed: dict[str, str] = {}
    for record, name in names.items():
        # A space would end the column, # starts a comment, and a spreadsheet would run a formula.
        safe = re.sub(r'\s|^[=@#"]|^[+-](?![\w.-]*\Z)|(?<=[,;])[=+\-@"]', "_", name) or "sequence"
        while safe != name and safe in names.values():
            safe += "_"
        names[record] = safe
        if name not in (safe, ""):
            renamed[f"renamed_{len(renamed) + 1}"] = f"{name} as {safe}"
    return stamp(kind, renamed), names


def trace_text(trace: Trace, settings: Settings) -> Iterator[str]:
    own = {"dt_s": trace.dt, "length": trace.length}
    yield stamp("trace", {"force_pN": trace.force, **settings, **own})
    yield "run,time_s,position" + (",direction" if trace.reverse_runs else "") + "\n"
    endings = [(",forward" if trace.reverse_runs else "")] * len(trace.runs) + [",reverse"] * len(
        trace.reverse_runs
    )
    for number, (run, ending) in enumerate(
        zip((*trace.runs, *trace.reverse_runs), endings, strict=True), 1
    ):
        row = f"{number},%.12g,%.9g{ending}\n"
        for start in range(0, len(run), _ROWS_PER_PIECE):
            piece = run[start : start + _ROWS_PER_PIECE]
            cells = np.column_stack([trace.dt * np.arange(start, start + len(piece)), piece])
            yield row * len(piece) % tuple(cells.ravel().tolist())


def decoding_text(
    read: Decoding | BlockageRead, format: str, name: str = "read", notes: Settings | None = None
) -> str:
    format = _checks.one_of("format", format, DECODING_FORMATS)
    settings = {**read.settings, **(notes or {}), "warning": " ".join(read.warnings) or None}
    if format == "csv":
        return table_text("read", read.to_frame(), settings)
    title = (
        re.sub(r"[^\w.|-]+", "_", name, flags=re.ASCII)
        + " "
        + " | ".join(stamp_lines("read", settings))
    )
    title = title.replace("σ", "sigma").encode("ascii", "replace").decode()
    if format == "fasta":
        return f">{title}\n" + "".join(line + "\n" for line in textwrap.wrap(read.sequence, 70))
    errors = np.maximum(1 - read.confidence, 10 ** (-_HIGHEST_PHRED / 10))
    qualities = (33 + np.rint(-10 * np.log10(errors))).astype(np.uint8).tobytes().decode()
    return f"@{title}\n{read.sequence}\n+\n{qualities}\n"


def model_text(model: Model | Calibration) -> str:
    fitted = model.model if isinstance(model, Calibration) else model
    settings = model_settings(fitted) | {"energies_kT": None}
    steps = [a + b for a in BASES for b in BASES]
    table = pd.DataFrame({"step": steps, "energy_kT": np.asarray(fitted.energies).ravel()})
    if isinstance(model, Calibration):
        table["standard_error_kT"] = model.energies_se.ravel()
        settings |= {
            "attempt_rate_se_per_s": model.attempt_rate_se,
            "instrument": model.instrument and str(model.instrument),
            "warning": " ".join(model.warnings) or None,
        }
    return table_text("energies", table, settings)


def table_text(kind: str, table: pd.DataFrame, settings: Settings) -> str:
    """A CSV under a stamp. Text that a spreadsheet would run as a formula gets a leading quote."""
    safe = table.rename(columns=as_plain_text)
    for name in safe.columns[[dtype.kind == "O" for dtype in safe.dtypes]]:
        safe[name] = safe[name].map(as_plain_text)
    return stamp(kind, settings) + safe.to_csv(index=False, lineterminator="\n")
