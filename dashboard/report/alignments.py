"""An `Alignments` as a report stores it, so that the report opens without the genome."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.report.packing import pack, unpack

_OVERLAY_STEPS = {"pass": 1, "distance": 0.01, "position": 0.01, "force": 1e-3}
_OVERLAY_STEPS |= {"predicted_force": 1e-3, "predicted_position": 0.01, "dwell": 1e-6}
_DWELL_STEPS = {"base": 1, "dwell": 1e-6, "travel": 1e-4}


def alignments_entry(found: uz.Alignments, put: Any) -> dict[str, Any]:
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


def alignments_of(entry: dict[str, Any], get: Any) -> uz.Alignments:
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
