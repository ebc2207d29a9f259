"""The inputs that describe the experiment: the buffer, the strands, the force and the trap."""

from dataclasses import replace
from typing import Any

import unzip_core as uz
from unzip_core import _checks
from unzip_core.analyses.description import Given, Input, Option, as_files
from unzip_core.analyses.steps import Step
from unzip_core.model.constant_force import model_settings
from unzip_core.model.published_energies import TABLES
from unzip_core.model.tweezers import tweezers_settings

_STRANDS = (
    Option(
        "kuhn_length",
        "Kuhn length",
        "the stiffness of a single strand",
        unit="nm",
        usual=1.5,
        bounds=(0.1, 10),
    ),
    Option(
        "nucleotide_length",
        "Nucleotide",
        "the length of one base of a single strand; 0.59 if that is worm-like",
        unit="nm",
        usual=0.56,
        bounds=(0.1, 2),
    ),
    Option(
        "stretch_modulus",
        "Strand modulus",
        "lets the strands stretch",
        unit="pN",
        bounds=(10, 10**6),
    ),
    Option(
        "persistence_length",
        "Persistence length",
        "makes the strands worm-like, in place of the Kuhn length; 1.35 if they are already",
        unit="nm",
        bounds=(0.1, 10),
    ),
)
_BUFFER = (
    Option(
        "energies",
        "Energy table",
        "how strongly neighbouring bases bind: paper, santalucia, huguet, or a file",
        parse=str,
        default="paper",
        metavar="TABLE",
    ),
    Option(
        "celsius",
        "Temperature",
        "23.8 gives the paper's kT; the tables santalucia and huguet take 25 if it is not given",
        unit="°C",
        usual=23.8,
        bounds=(0, 95),
    ),
    Option(
        "salt",
        "Salt",
        "monovalent, for the tables santalucia and huguet",
        unit="mol/l",
        usual=0.15,
        bounds=(0.001, 2),
    ),
    Option(
        "attempt_rate",
        "Attempt rate, r",
        "how often the fork tries to move",
        unit="1/s",
        usual=3.6e6,
        bounds=(1e3, 1e9),
    ),
    Option("worm_like", "Worm-like strands", "as is usual for hairpins", parse=bool),
    *_STRANDS,
)
FORCE = Option("force", "Force", "what pulls the strands apart", unit="pN", needed=True)


def _in_buffer(given: Given, *force: float) -> Step:
    """The values in `given` are completed to those that the step computes with."""
    table, own = given["energies"], uz.Conditions()
    if isinstance(table, str) and table not in TABLES:
        reading = Step("read_model", *as_files(table), force=0, celsius=given["celsius"])
        own = given["read_model"] = given["read_model"] or given.value(reading)
        if given["salt"] is not None:
            uz.Conditions.in_buffer(energies=own.energies, salt=given["salt"])  # It says why not.
        table, given["celsius"] = own.energies.values, own.conditions.celsius
    elif table in TABLES and table != "paper":
        given |= {k: v for k, v in {"celsius": 25, "salt": 0.15}.items() if given[k] is None}
    worm_like = given["worm_like"] or given["persistence_length"] is not None
    strands = vars(uz.Elasticity.worm_like() if worm_like else own.elasticity)
    usual = strands | {"attempt_rate": own.attempt_rate}
    given |= {name: value for name, value in usual.items() if given[name] is None}
    if given["persistence_length"] is not None:
        given["kuhn_length"] = None
    elasticity = Step("Elasticity", **given.chosen(_STRANDS))
    constants = {
        "energies": table if isinstance(table, str) else Step("EnergyTable", table),
        "attempt_rate": None if given["attempt_rate"] == 3.6e6 else given["attempt_rate"],
        "elasticity": elasticity if elasticity.keywords else None,
    }
    if isinstance(own, uz.Model):
        return Step("Model" if force else "Conditions", *force, kT=own.kT, **constants)
    function = "model_in_buffer" if force else "Conditions.in_buffer"
    return Step(function, *force, celsius=given["celsius"], salt=given["salt"], **constants)


def _of_model(model: Any, given: Given) -> dict[str, object]:
    return model_settings(model) | {"salt_mol_per_l": given["salt"]}


CONDITIONS = Input("conditions", _BUFFER, _in_buffer, _of_model)
MODEL = Input("model", (FORCE, *_BUFFER), lambda given: model_at(given, given["force"]), _of_model)


def model_at(given: Given, force: float) -> Step:
    return _in_buffer(given, force)


_HANDLES = {
    "persistence_length": Option(
        "handle_persistence", "Handles' persistence length", unit="nm", default=42.0
    ),
    "stretch_modulus": Option("handle_modulus", "Handles' modulus", unit="pN", default=1200.0),
    "rise": Option("handle_rise", "Handles' rise", "per base pair", unit="nm", default=0.338),
}


def _tweezers(given: Given) -> Step:
    constants = {name: given[option.name] for name, option in _HANDLES.items()}
    return Step("Tweezers", given["stiffness"], handles=given["handles"], **constants)


TWEEZERS = Input(
    "tweezers",
    (
        Option(
            "stiffness",
            "Trap stiffness",
            "a stiffer trap resolves finer detail",
            unit="pN/nm",
            bounds=(0.005, 100),
            needed=True,
        ),
        Option(
            "handles",
            "Handles",
            "the duplex between the molecule and the beads; an analysis can fit it to the rise",
            unit="bp",
            bounds=(100, 10**5),
        ),
        *_HANDLES.values(),
    ),
    _tweezers,
    lambda tweezers, _: tweezers_settings(tweezers),
)
VELOCITY = Option(
    "velocity",
    "Velocity",
    "how fast the trap moves away",
    unit="nm/s",
    default=100.0,
    bounds=(1, 10**5),
)
TRAP = replace(
    TWEEZERS,
    options=TWEEZERS.options[:1],
    header=lambda trap, _: {"stiffness_pN_per_nm": trap.stiffness},
)


def _seed(given: Given) -> int:
    given["seed"] = _checks.seed(given["seed"])
    return int(given["seed"])


SEED = Input(
    "seed",
    (Option("seed", "Seed", "by default a fresh one, which the output records", parse=int),),
    _seed,
    keyword=True,
)
