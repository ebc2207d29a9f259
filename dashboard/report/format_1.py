"""Reports of format 1 kept pulls and traces apart, and each option as the text of its field."""

import re
from itertools import cycle
from typing import Any

from dashboard.state.uploads import SWITCHES, Uploads


def from_format_1(lab: dict[str, Any] | None) -> dict[str, Any] | None:
    if not lab:
        return None
    choices = {name: value for name, value in lab["choices"].items() if value != "automatic"}
    files = [
        each | {"sequence": name != "files", "only": "" if name == "files" else name}
        for name in ("files", "genomes", "candidates")
        for each in lab.get(name, ())
    ]
    forces = re.findall(r"[^\s,;]+", choices.get("forces", ""))
    names = [each["name"] for each in lab["files"]]
    ends = choices.get("time_from", ""), choices.get("time_to", "")
    return {name: choices.get(name, Uploads.param[name].default) for name in SWITCHES} | {
        "files": files,
        "options": choices
        | {"fix": choices.get("fixed"), "time_range": " to ".join(ends) if any(ends) else None},
        "left_out": choices.get("left_out", ()),
        "typed": {
            "groups": dict(choices.get("groups", ())),
            "forces": dict(zip(names, cycle(forces))),
        },
        "shown": choices.get("shown", ""),
        "truth": (choices.get("truth") or "This is the simulated example.")
        * bool(lab["simulated"]),
        "phage": lab["simulated"] and "genomes" in lab,
        "locus": lab["locus"],
        "result": lab["result"],
    }
