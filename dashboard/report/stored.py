"""The data in a report: a ZIP archive of JSON and numbers. Opening one runs nothing from it."""

import base64
import io
import json
import re
import zipfile
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
from param.parameterized import batch_call_watchers

import unzip_core as uz
from dashboard.compute.steps import MAX_UNPACKED_BYTES, Listed
from dashboard.report.alignments import alignments_entry, alignments_of
from dashboard.report.format_1 import from_format_1
from dashboard.report.packing import pack, unpack
from dashboard.state import links
from dashboard.state.calls import PHAGE, analysis_of, call_of, pulls_step, role_of, stored_options
from dashboard.state.settings import SETTING_NAMES, Settings
from dashboard.state.uploads import SWITCHES, Uploads, checksum, to_list
from unzip_core.analyses.description import SEQUENCES, Analysis, Call, Option
from unzip_core.analyses.recordings import PULLS

REPORT_VERSION = 2
_TAG = '<script type="application/zip" id="dna-unzip-report" data-format="{}">'
_FOUND = re.compile(
    rb'<script type="application/zip" id="dna-unzip-report" data-format="(\d{1,6})">([^<]*)(<?)'
)
# Keeps twenty pulls under 10 MB, and is more than an analysis takes from a minute's pull.
_SAMPLES_IN_ALL, _FEWEST_SAMPLES = 1_100_000, 55_000
_PULL_STEPS = {"time_s": 1e-7, "extension_nm": 0.01, "trap_position_nm": 0.01, "force_pN": 1e-3}

_APPLIED = {each.name for each in PULLS.options}

Put = Callable[[bytes], str]


def is_report(content: bytes) -> bool:
    return b'<meta name="generator" content="dna-unzip' in content[:2000]


def embedded(settings: Settings, view: str, call: Call | None = None) -> str:
    """The element that holds a view's data."""
    query = dict(parse_qsl(links.write_query(settings)[0], keep_blank_values=True)) | {"view": view}
    if call and call.values["molecule"]:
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

        uploads = call and _uploads_entry(settings, call, put)
        put(json.dumps({"settings": query, "uploads": uploads}).encode(), "report.json")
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
        query = entry["settings"]
        typed = {name: str(query.pop(name)) for name in links.TYPED_BASES if name in query}
        values, problems = links.read_query(query.items())
        if problems:
            raise ValueError(problems[0])
        stored = from_format_1(entry["lab"]) if int(found[1]) == 1 else entry["uploads"]
        if stored:
            analysis = analysis_of(Settings(**values), values["view"])
            state, result = _uploads_state(stored, analysis, get)
            Uploads().param.update(state)
            if result and values.get("molecule") == "pasted" and result.locus.name:
                typed.setdefault("sequence", result.locus.bases)
    except Exception as error:  # An archive can be damaged in many ways.
        raise ValueError(f"the report is damaged: {error!s:.150}") from None
    uploads = settings._uploads
    if stored:
        settings._replaced = None
        uploads.remove(file.name for file in uploads.files)
    names = set(SETTING_NAMES) - {"sequence", "energy_values"}
    settings.param.update(typed)
    settings.param.update({name: Settings.param[name].default for name in names} | values)
    if stored:
        with batch_call_watchers(uploads):
            uploads.add(state.pop("files"), **state)
            if result:
                call = call_of(settings, analysis)
                aligning: Any = call.step.inner("align_all")
                threshold = call.values["obstacle_force"]
                result = replace(result, conditions=call["conditions"], _obstacle_force=threshold)
                uploads.cache.put(uploads.job(aligning), result)


def _uploads_entry(settings: Settings, call: Call, put: Put) -> dict[str, Any]:
    """Pulls are stored as they were read, and other files whole."""
    uploads, analysis = settings._uploads, call.analysis
    recordings, options = uploads.listed(role_of(analysis)), stored_options(analysis)
    lists = (
        k for k, each in analysis.options.items() if each.files == SEQUENCES and k != "molecule"
    )
    sequences = [file for name in lists for file in call.values[name]]
    with_phage = any(file.records and not file.content for file in sequences)
    sequences = [file for file in sequences if file.content or file.problem]
    whole, files = [*recordings, *sequences], []
    if analysis.call and pulls_step(call):
        everything: Any = {next(iter(analysis.options)): recordings, "left_out": None}
        reading: Any = pulls_step(call_of(settings, analysis, **everything))
        pulls = uploads.job(reading).result()
        whole, files = sequences, _pull_entries(recordings, pulls, put)
        options = {name: each for name, each in options.items() if name not in _APPLIED}
    files += [
        {"name": file.name, "only": file.only, "sequence": file.is_sequence}
        | {"sha256": checksum(file), "problem": file.problem, "content": put(file.content)}
        for file in whole
    ]
    chosen = {name: value for name, value in uploads.options.items() if name in options}
    aligning = call.step.inner("align_all")
    return {name: getattr(uploads, name) for name in (*SWITCHES, "left_out", "shown")} | {
        "files": files,
        "options": {
            k: options[k].text(v) if isinstance(v, list | tuple) else v for k, v in chosen.items()
        },
        "typed": uploads.typed | {"groups": uploads.labels(role_of(analysis))},
        "truth": uploads.truth,
        "phage": with_phage and bool(uploads.listed("genomes")),
        "locus": uploads.locus and asdict(uploads.locus),
        "result": aligning and alignments_entry(uploads.job(aligning).result(), put),
    }


def _pull_entries(files: tuple[Listed, ...], pulls: Any, put: Put) -> list[dict[str, Any]]:
    entries, most = [], max(_SAMPLES_IN_ALL // len(pulls), _FEWEST_SAMPLES)
    for name in [*pulls, *pulls.problems]:
        file = max((f for f in files if name.startswith(f.name)), key=lambda f: len(f.name))
        entry: dict[str, Any] = {"name": name, "sha256": checksum(file)}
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


def _uploads_state(
    entry: dict[str, Any], analysis: Analysis, get: Callable[[str], bytes]
) -> tuple[dict[str, Any], uz.Alignments | None]:
    def file_of(stored: dict[str, Any]) -> Listed:
        content = get(stored["content"]) if "content" in stored else b""
        if "steps" in stored:
            columns, array = pd.DataFrame(unpack(content, stored["steps"])), io.BytesIO()
            np.save(array, columns.to_records(index=False))
            content = array.getvalue()
        name, only, sha256, problem = (
            str(stored.get(key, "")) for key in ("name", "only", "sha256", "problem")
        )
        file = to_list(name, content, only, checksum=sha256, problem=problem)
        return replace(file, is_sequence=bool(stored.get("sequence")))

    options, left_out = stored_options(analysis), tuple(map(str, entry["left_out"]))
    files = [file_of(each) for each in entry["files"]]
    typed = {
        key: {str(name): _value(option, each) for name, each in entry["typed"].get(key, {}).items()}
        for key, option in analysis.options.items()
        if option.per_file
    }
    if groups := typed.get("groups"):
        # A file's label passes to the pulls in it, which are files by themselves now.
        own = {f.name: groups.get(f.name) or groups.get(f.name.partition(": ")[0]) for f in files}
        typed["groups"] = {name: own[name] or "" for name in (*groups, *own) if name in own}
    state = {name: bool(entry[name]) for name in SWITCHES} | {
        "files": files + [PHAGE] * bool(entry["phage"]),
        "options": {
            name: _value(options[name], value)
            for name, value in entry["options"].items()
            if name in options and value not in ("", None)
        },
        "left_out": left_out,
        "typed": typed,
        "shown": str(entry["shown"]),
        "truth": str(entry["truth"]),
        "locus": entry["locus"] and uz.Locus(**entry["locus"]),
    }
    if not entry["result"]:
        return state, None
    result = alignments_of(entry["result"], get)
    # In format 1 the result still holds the pulls that are left out.
    out = [name for name in left_out if name in result.verdicts]
    result = result.without(*out) if result.each.keys() - out else result
    state["left_out"] = left_out if result.each.keys().isdisjoint(left_out) else ()
    return state | {"locus": result.locus, "in_genomes": False}, result


def _value(option: Option, stored: Any) -> Any:
    if not isinstance(stored, str | int | float):
        raise ValueError(f"{option.name} is neither a text nor a number")
    if isinstance(stored, str) and not option.name.endswith("column"):
        return option.read(stored)
    return stored
