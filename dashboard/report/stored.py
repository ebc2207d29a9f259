"""The data in a report: a ZIP archive of JSON and numbers. Opening one runs nothing from it."""

import base64
import io
import json
import re
import zipfile
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
from param.parameterized import batch_call_watchers

import unzip_core as uz
from dashboard.report.packing import pack, unpack
from dashboard.state import links
from dashboard.state.analysis import alignment
from dashboard.state.lab import MAX_UNPACKED_BYTES, File, Lab, PullLab, Uploads
from dashboard.state.settings import SETTING_NAMES, Settings

REPORT_VERSION = 1
_TAG = '<script type="application/zip" id="dna-unzip-report" data-format="{}">'
_FOUND = re.compile(
    rb'<script type="application/zip" id="dna-unzip-report" data-format="(\d{1,6})">([^<]*)(<?)'
)
# Keeps twenty pulls under 10 MB, and is more than an analysis takes from a minute's pull.
_SAMPLES_IN_ALL, _FEWEST_SAMPLES = 1_100_000, 55_000
_PULL_STEPS = {"time_s": 1e-7, "extension_nm": 0.01, "trap_position_nm": 0.01, "force_pN": 1e-3}
_OVERLAY_STEPS = {"pass": 1, "distance": 0.01, "position": 0.01, "force": 1e-3}
_OVERLAY_STEPS |= {"predicted_force": 1e-3, "predicted_position": 0.01, "dwell": 1e-6}
_DWELL_STEPS = {"base": 1, "dwell": 1e-6, "travel": 1e-4}
_LISTS = ("files", "genomes", "candidates")


@dataclass(frozen=True)
class Inputs:
    """What a view of own files rests on. Pulls are stored as they were read, and others whole."""

    lab: Uploads
    lists: tuple[str, ...] = ("files",)
    pulls: Any = None
    found: uz.Alignments | None = None


def is_report(content: bytes) -> bool:
    return b'<meta name="generator" content="dna-unzip' in content[:2000]


def embedded(settings: Settings, view: str, inputs: Inputs | None) -> str:
    """The element that holds a view's data."""
    query = dict(parse_qsl(links.write_query(settings)[0], keep_blank_values=True)) | {"view": view}
    if inputs and inputs.found and inputs.found.locus.open_ended and settings._pulls.searches:
        # The place stands in for the genome, which may be large.
        query = {k: v for k, v in query.items() if k != "sequence"} | {"molecule": "pasted"}
    # A link has no room for long sequences.
    query |= {name: getattr(settings, name) for name in links.TYPED_BASES if name in query}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:

        def put(data: bytes, name: str = "") -> str:
            name = name or str(len(archive.filelist))
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
            return name

        lab = inputs and _lab_entry(inputs, put)
        put(json.dumps({"settings": query, "lab": lab}).encode(), "report.json")
    return f"{_TAG.format(REPORT_VERSION)}{base64.b64encode(content.getvalue()).decode()}</script>"


def open_report(settings: Settings, content: bytes) -> None:
    """Show what a report shows. One that cannot be read changes nothing."""
    if not (found := _FOUND.search(content)) or not found[3]:
        raise ValueError("this is no report of dna-unzip's, or it was cut short")
    if int(found[1]) > REPORT_VERSION:
        raise ValueError(
            f"the report has format {int(found[1])}, and this release reads up to "
            f"{REPORT_VERSION}; upgrade dna-unzip"
        )
    try:
        archive = zipfile.ZipFile(io.BytesIO(base64.b64decode(found[2])))
        left = [MAX_UNPACKED_BYTES]

        def get(name: str) -> bytes:
            left[0] -= archive.getinfo(name).file_size
            if left[0] < 0:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB")
            return archive.read(name)

        entry = json.loads(get("report.json"))
        typed = {
            k: str(entry["settings"].pop(k)) for k in links.TYPED_BASES if k in entry["settings"]
        }
        values, problems = links.read_query(entry["settings"].items())
        if problems:
            raise ValueError(problems[0])
        lab = (
            (settings._pulls if entry["lab"]["pulls"] else settings._lab) if entry["lab"] else None
        )
        own, result = _lab_values(entry["lab"], get) if lab else ({}, None)
        if result and values.get("molecule") == "pasted" and result.locus.name:
            typed.setdefault("sequence", result.locus.bases)
        if lab:
            type(lab)().restore(own)
    except Exception as error:  # An archive can be damaged in many ways.
        raise ValueError(f"the report is damaged: {error!s:.150}") from None
    if lab:
        lab.load([])
    names = set(SETTING_NAMES) - {"sequence", "energy_values"}
    settings.param.update(typed)
    settings.param.update({name: Settings.param[name].default for name in names} | values)
    if lab:
        with batch_call_watchers(lab):
            lab.restore(own)
            if result:
                lab._cache.put(alignment(settings), result)


def _lab_entry(inputs: Inputs, put: Any) -> dict[str, Any]:
    lab, entry = inputs.lab, dict[str, Any]()
    for name in inputs.lists:
        entry[name] = [
            {"name": file.name, "sha256": file.sha256, "content": put(file.content)}
            for file in getattr(lab, name)
            if name != "files" or inputs.pulls is None
        ]
    choices = {
        k: v for k, v in lab.param.values().items() if k not in ("name", "locus", "recipe", *_LISTS)
    }
    if inputs.pulls is not None:
        applied = {*lab.options(), "time_from", "time_to", "decimal"}
        choices = {name: value for name, value in choices.items() if name not in applied}
        entry["files"] = _pull_entries(lab.files, inputs.pulls, put)
    locus = getattr(lab, "locus", None)
    return entry | {
        "pulls": isinstance(lab, PullLab),
        "choices": choices,
        "simulated": lab.is_example,
        "locus": locus and asdict(locus),
        "result": inputs.found and _result_entry(inputs.found, put),
    }


def _pull_entries(files: tuple[File, ...], pulls: Any, put: Any) -> list[dict[str, Any]]:
    entries, most = [], max(_SAMPLES_IN_ALL // len(pulls), _FEWEST_SAMPLES)
    for name in [*pulls, *pulls.problems]:
        file = max((f for f in files if name.startswith(f.name)), key=lambda f: len(f.name))
        entry: dict[str, Any] = {"name": name, "sha256": file.sha256}
        if name in pulls.problems:
            entries.append(entry | {"problem": pulls.problems[name]})
            continue
        pull = pulls[name]
        rows = zip(_PULL_STEPS, (pull.time, pull.extension, pull.distance, pull.force), strict=True)
        table = pd.DataFrame({key: row for key, row in rows if row is not None})
        if len(table) > most:
            table = table.groupby(np.arange(len(table)) // -(-len(table) // most)).mean()
        steps = {key: _PULL_STEPS[key] for key in table}
        entries.append(entry | {"steps": steps, "content": put(pack(table, steps))})
    return entries


def _result_entry(found: uz.Alignments, put: Any) -> dict[str, Any]:
    def table_entry(table: pd.DataFrame) -> dict[str, Any]:
        cells = table.astype(object).where(table.notna(), None).to_dict("list")
        return {"cells": cells, "types": table.dtypes.astype(str).to_dict()}

    each = {
        name: {
            "matched": one.matched,
            "reached": one.reached,
            "warnings": one.warnings,
            "fit": table_entry(one.fit),
            "obstacles": table_entry(one.obstacles),
            "overlay": put(pack(one.overlay, _OVERLAY_STEPS)),
            "contacts": table_entry(one.contacts),
            "dwells": put(pack(one.dwells.reindex(columns=list(_DWELL_STEPS)), _DWELL_STEPS)),
            "tweezers": asdict(one.tweezers),
            "instrument": asdict(one.instrument),
        }
        for name, one in found.each.items()
    }
    whole = {"verdicts": found.verdicts, "locus": asdict(found.locus), "steps": _OVERLAY_STEPS}
    return whole | {"dwell_steps": _DWELL_STEPS, "each": each}


def _lab_values(entry: dict[str, Any], get: Any) -> tuple[dict[str, Any], uz.Alignments | None]:
    def file_of(stored: dict[str, Any]) -> File:
        content = get(stored["content"]) if "content" in stored else b""
        if "steps" in stored:
            columns, array = pd.DataFrame(unpack(content, stored["steps"])), io.BytesIO()
            np.save(array, columns.to_records(index=False))
            content = array.getvalue()
        texts = (str(stored.get(key, "")) for key in ("sha256", "problem"))
        return File(str(stored["name"]), content, *texts)

    scratch = (PullLab if entry["pulls"] else Lab).param
    values = {name: scratch[name].default for name in scratch if name != "name"}
    values |= {k: v for k, v in entry["choices"].items() if k in values and k not in _LISTS}
    values |= {name: tuple(map(file_of, entry[name])) for name in _LISTS if name in entry}
    # A recipe is code, and so is never taken from a file.
    values["recipe"] = "# The files are those of the simulated example.\n" * bool(
        entry["simulated"]
    )
    if entry["pulls"]:
        values["locus"] = entry["locus"] and uz.Locus(**entry["locus"])
        values["left_out"] = tuple(map(str, values["left_out"]))
        values["groups"] = tuple((str(name), str(label)) for name, label in values["groups"])
    result = _result(entry["result"], get) if entry["result"] else None
    if result and "genomes" not in entry:
        values |= {"locus": result.locus, "in_genomes": False}
    return values, result


def _result(entry: dict[str, Any], get: Any) -> uz.Alignments:
    def table_of(stored: dict[str, Any]) -> pd.DataFrame:
        if not set(stored["types"].values()) <= {"float64", "int64", "Int64", "bool", "object"}:
            raise ValueError("a table holds more than numbers")
        return pd.DataFrame(stored["cells"]).astype(stored["types"])

    def by_base(one: dict[str, Any]) -> dict[str, Any]:
        """What a report of an earlier release lacks."""
        if "contacts" not in one:
            return {}
        dwells = pd.DataFrame(unpack(get(one["dwells"]), entry["dwell_steps"]))
        return {"contacts": table_of(one["contacts"]), "dwells": dwells.astype({"base": int})}

    verdicts = {name: str(verdict) for name, verdict in entry["verdicts"].items()}
    each = {
        name: uz.Alignment(
            matched=bool(one["matched"]),
            verdict=verdicts[name],
            position=np.zeros(0),
            fit=table_of(one["fit"]),
            obstacles=table_of(one["obstacles"]),
            overlay=pd.DataFrame(unpack(get(one["overlay"]), entry["steps"])).astype({"pass": int}),
            tweezers=uz.Tweezers(**one["tweezers"]),
            instrument=uz.Instrument(**one["instrument"]),
            reached=one["reached"] and tuple(one["reached"]),
            warnings=tuple(map(str, one["warnings"])),
            **by_base(one),
        )
        for name, one in entry["each"].items()
    }
    found = uz.Alignments(each, verdicts, uz.Locus(**entry["locus"]))
    _ = found.summary, found.contacts
    return found
