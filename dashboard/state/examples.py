"""Simulated recordings, for visitors without their own. They are made under the visitor's
conditions, so that those explain them."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import unzip_core as uz
from dashboard.page.text import written
from dashboard.state.lab import EXAMPLE_NAME, File, Uploads
from dashboard.state.sections import CONSTANT_FORCE, HAIRPIN, MOVING_TRAP
from dashboard.state.settings import Settings
from dashboard.state.snippet import as_python

_START, _LENGTH = 5001, 60
EXAMPLE_SETTINGS: dict[str, Any] = {
    "molecule": "lambda",
    "start": _START,
    "length": _LENGTH,
    "force": 17.4,
}
EXAMPLE_DT = 1e-5
_TRACE_OPTIONS: dict[str, Any] = {"repeats": 1000, "dt": EXAMPLE_DT, "seed": 1}
_OTHER_STARTS = (9001, 20_001, 30_001, 40_001)
EXAMPLE_SOURCE = f"lambda_{_START}-{_START + _LENGTH - 1}"

PULL_REGION = slice(20_000, 22_000)
_OBSTACLE_BASE, _OBSTACLE_FORCE = 900, 30
_SUBSTITUTED = (120, 300, 450, 700)
# For the binding sites: the obstacles of each further pull. The last two had no protein.
_FURTHER: tuple[Any, ...] = ({900: 28, 1500: 24}, {900: 33}, {1500: 26}, None, None)
_HELD = ({_OBSTACLE_BASE: _OBSTACLE_FORCE}, *_FURTHER)
# Of a simulated hairpin's hopping: the noise in bp, and its length in lifetimes at the half force.
HOPPING_NOISE, SAMPLES_PER_HOP, HOPS_SHOWN = 1.0, 40, 25
_HAIRPIN = {name: Settings.param[name].default for name in ("stem", "loop")}
# A transition, which swaps a weak pair for a strong one or back.
SWAPPED = {"A": "G", "G": "A", "T": "C", "C": "T"}


def example_bases(start: int = _START) -> str:
    return uz.lambda_phage()[start - 1 : start - 1 + _LENGTH]


def _pull_truth(many: bool) -> str:
    source = f"Simulated: bases {PULL_REGION.start + 1:,} to {PULL_REGION.stop:,} of λ, unchanged,"
    first, second = (f"{PULL_REGION.start + base:,}" for base in _FURTHER[0])
    if many:
        return f"{source} with a protein at base {first} in three pulls, and at {second} in two."
    return f"{source} with an obstacle of {_OBSTACLE_FORCE} pN at base {first}."


# These are kept, since every visitor waits while one of them is simulated.
@lru_cache(maxsize=2)
def _trace_file(model: uz.Model) -> str:
    trace = uz.simulate(example_bases(), model, **_TRACE_OPTIONS)
    return written(uz.write_trace, trace, settings={"data": "simulated"})


@lru_cache(maxsize=2 * len(_HELD))
def _pull_file(tweezers: uz.Tweezers, conditions: uz.Conditions, seed: int) -> str:
    given = uz.lambda_phage()[PULL_REGION], tweezers, conditions, 200, 2e-3, seed
    pull = uz.simulate_pull(*given, obstacles=_HELD[seed - 1])
    return written(uz.write_pull, pull, settings={"data": "simulated"})


def load_trace_example(settings: Settings) -> None:
    model = replace(settings.model, force=EXAMPLE_SETTINGS["force"])
    candidates = {
        f"lambda_{start}-{start + _LENGTH - 1}": example_bases(start)
        for start in (*_OTHER_STARTS, _START)
    }
    recipe = (
        f"trace = uz.simulate({example_bases()!r}, {as_python(model)}, **{_TRACE_OPTIONS})\n"
        f"uz.write_trace({EXAMPLE_NAME!r}, trace, overwrite=True)\n"
    )
    files = {EXAMPLE_NAME: _trace_file(model)}
    values = EXAMPLE_SETTINGS | {"experiment": CONSTANT_FORCE}
    _load(settings, settings._lab, files, candidates, values, recipe=recipe)


def load_pull_example(settings: Settings, *, many: bool = False) -> None:
    bases, conditions = uz.lambda_phage()[PULL_REGION], settings.model.conditions
    held = _HELD if many else _HELD[:1]
    names = [f"simulated {k}.csv" for k in range(1, len(held) + 1)] if many else [EXAMPLE_NAME]
    files = {name: _pull_file(settings.tweezers, conditions, k) for k, name in enumerate(names, 1)}
    recipe = (
        f"given = uz.lambda_phage()[{PULL_REGION.start}:{PULL_REGION.stop}], "
        f"uz.Tweezers({settings.stiffness}, {settings.handles}), "
        f"{as_python(conditions)}, 200, 2e-3\n"
        f"for seed, (name, held) in enumerate({list(zip(names, held, strict=True))}, 1):\n"
        "    uz.write_pull(name, uz.simulate_pull(*given, seed, obstacles=held), overwrite=True)\n"
    )
    candidates = {
        f"{bases[k - 1]}{k}{SWAPPED[bases[k - 1]]}": bases[: k - 1]
        + SWAPPED[bases[k - 1]]
        + bases[k:]
        for k in _SUBSTITUTED
    } | {"unchanged": bases}
    values = {"molecule": "lambda", "start": PULL_REGION.start + 1, "length": len(bases)}
    labels = [(k, "protein" if each else "control") for k, each in zip(names, held, strict=True)]
    own = {"recipe": recipe, "truth": _pull_truth(many), "groups": tuple(labels[::-1]) * many}
    _load(settings, settings._pulls, files, candidates, values | {"experiment": MOVING_TRAP}, **own)


def load_rip_example(settings: Settings) -> None:
    hairpin, conditions = uz.Hairpin(**_HAIRPIN), settings.hairpin_model.conditions
    given = hairpin, uz.Tweezers(0.1, 1000), conditions, 200, 2e-3
    files = {
        f"simulated {seed}.csv": written(uz.write_pull, uz.simulate_pull(*given, seed, rezip=True))
        for seed in range(1, 13)
    }
    recipe = (
        f"given = uz.{hairpin}, uz.Tweezers(0.1, 1000), {as_python(conditions)}, 200, 2e-3\n"
        f"for seed, name in enumerate({list(files)}, 1):\n"
        "    uz.write_pull(name, uz.simulate_pull(*given, seed, rezip=True), overwrite=True)\n"
    )
    _load_hairpin(settings, files, {"stiffness": 0.1}, recipe=recipe, knows_stiffness=True)


def load_hopping_example(settings: Settings) -> None:
    hairpin, model = uz.Hairpin(**_HAIRPIN), settings.hairpin_model
    found = uz.folding(hairpin, model.conditions)
    dt = float(f"{min(max(found.half_lifetime / SAMPLES_PER_HOP, 1e-7), 1):.1g}")
    options: dict[str, Any] = {"dt": dt, "duration": 15_000 * dt, "noise_floor": HOPPING_NOISE}
    forces = [round(found.half_force + change, 1) for change in (-0.4, 0, 0.4)]
    files = {f"simulated {force} pN.csv": force for force in forces}
    recipe = (
        f"for seed, (name, force) in enumerate({files}.items()):\n"
        f"    model = uz.Model(force, **vars({as_python(model.conditions)}))\n"
        f"    trace = uz.simulate(uz.{hairpin}, model, seed=seed, **{options})\n"
        "    uz.write_trace(name, trace, overwrite=True)\n"
    )
    texts = {
        name: written(
            uz.write_trace, uz.simulate(hairpin, replace(model, force=force), seed=seed, **options)
        )
        for seed, (name, force) in enumerate(files.items())
    }
    _load_hairpin(settings, texts, {}, recipe=recipe, forces=", ".join(map(str, forces)))


def _load_hairpin(
    settings: Settings, files: dict[str, str], values: dict[str, Any], **own: Any
) -> None:
    own |= {"knows_hairpin": True, "truth": "Simulated from the hairpin in the controls."}
    _load(settings, settings._pulls, files, {}, values | _HAIRPIN | {"experiment": HAIRPIN}, **own)


def _load(
    settings: Settings,
    lab: Uploads,
    files: dict[str, str],
    candidates: dict[str, str],
    values: dict[str, Any],
    **own: Any,
) -> None:
    settings._remember()
    fasta = "".join(f">{name}\n{bases}\n" for name, bases in candidates.items())
    # Emptied first, so that no view works on a mixture of the old and the new.
    lab.load([])
    lab.reset_options()
    settings.param.update(values)
    lab.candidates = (File(EXAMPLE_NAME, fasta.encode()),) if fasta else lab.candidates
    lab.load([(name, content.encode()) for name, content in files.items()], **own)
