"""Simulated recordings, for visitors without their own. They are made under the visitor's
conditions, so that those explain them."""

from dataclasses import replace
from typing import Any

import unzip_core as uz
from dashboard.page.text import written
from dashboard.state.lab import EXAMPLE_NAME, File, Uploads
from dashboard.state.sections import CONSTANT_FORCE, MOVING_TRAP
from dashboard.state.settings import Settings

_START, _LENGTH = 5001, 60
EXAMPLE_SETTINGS: dict[str, Any] = {
    "molecule": "lambda",
    "start": _START,
    "length": _LENGTH,
    "force": 17.4,
}
EXAMPLE_DT = 1e-5
_OTHER_STARTS = (9001, 20_001, 30_001, 40_001)
EXAMPLE_SOURCE = f"lambda_{_START}-{_START + _LENGTH - 1}"

PULL_REGION = slice(20_000, 22_000)
_OBSTACLE_BASE, _OBSTACLE_FORCE = 900, 30
_SUBSTITUTED = (120, 300, 450, 700)
PULL_TRUTH = (
    f"Simulated: bases {PULL_REGION.start + 1:,} to {PULL_REGION.stop:,} of λ, unchanged, "
    f"with an obstacle of {_OBSTACLE_FORCE} pN at the {_OBSTACLE_BASE}th."
)
# A transition, which swaps a weak pair for a strong one or back.
SWAPPED = {"A": "G", "G": "A", "T": "C", "C": "T"}


def example_bases(start: int = _START) -> str:
    return uz.lambda_phage()[start - 1 : start - 1 + _LENGTH]


def load_trace_example(settings: Settings) -> None:
    model = replace(settings.model, force=EXAMPLE_SETTINGS["force"])
    trace = uz.simulate(example_bases(), model, repeats=1000, dt=EXAMPLE_DT, seed=1)
    candidates = {
        f"lambda_{start}-{start + _LENGTH - 1}": example_bases(start)
        for start in (*_OTHER_STARTS, _START)
    }
    content = written(uz.write_trace, trace, settings={"data": "simulated"})
    _load(
        settings,
        settings._lab,
        content,
        candidates,
        EXAMPLE_SETTINGS | {"experiment": CONSTANT_FORCE},
    )


def load_pull_example(settings: Settings) -> None:
    bases, obstacles = uz.lambda_phage()[PULL_REGION], {_OBSTACLE_BASE: _OBSTACLE_FORCE}
    conditions = settings.model.conditions
    pull = uz.simulate_pull(bases, settings.tweezers, conditions, 200, 2e-3, 1, obstacles=obstacles)
    candidates = {
        f"{bases[k - 1]}{k}{SWAPPED[bases[k - 1]]}": bases[: k - 1]
        + SWAPPED[bases[k - 1]]
        + bases[k:]
        for k in _SUBSTITUTED
    }
    values = {"molecule": "lambda", "start": PULL_REGION.start + 1, "length": len(bases)}
    content = written(uz.write_pull, pull, settings={"data": "simulated"})
    _load(
        settings,
        settings._pulls,
        content,
        candidates | {"unchanged": bases},
        values | {"experiment": MOVING_TRAP},
    )


def _load(
    settings: Settings,
    lab: Uploads,
    content: str,
    candidates: dict[str, str],
    values: dict[str, Any],
) -> None:
    settings._remember()
    fasta = "".join(f">{name}\n{bases}\n" for name, bases in candidates.items())
    # Emptied first, so that no view works on a mixture of the old and the new.
    lab.load([])
    lab.reset_options()
    settings.param.update(values)
    lab.candidates = (File(EXAMPLE_NAME, fasta.encode()),)
    lab.load([(EXAMPLE_NAME, content.encode())])
