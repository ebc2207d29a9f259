"""Simulated recordings, for visitors without their own. They are made under the visitor's
conditions, so that those explain them."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import unzip_core as uz
from dashboard.compute.steps import Listed
from dashboard.page.text import written
from dashboard.state.calls import PHAGE
from dashboard.state.sections import section_of
from dashboard.state.settings import Settings, condition_values, quietly
from dashboard.state.uploads import to_list
from unzip_core.analyses.description import BLOCKAGES, CONSTANT_FORCE, HAIRPIN, MOVING_TRAP, Given
from unzip_core.analyses.molecules import phage
from unzip_core.analyses.physics import CONDITIONS, model_at
from unzip_core.analyses.steps import Step

_START, _LENGTH = 5001, 60
EXAMPLE_SETTINGS: dict[str, Any] = {
    "molecule": "lambda",
    "start": _START,
    "length": _LENGTH,
    "force": 17.4,
}
EXAMPLE_DT = 1e-5
_OTHER_STARTS = (9001, 20_001, 30_001, 40_001)

PULL_REGION = slice(20_000, 22_000)
_SUBSTITUTED = (120, 300, 450, 700)
# The obstacles of each pull. The last two had no protein.
_HELD: tuple[Any, ...] = ({900: 30}, {900: 28, 1500: 24}, {900: 33}, {1500: 26}, None, None)
# Of a simulated hairpin's hopping: the noise in bp, and its length in lifetimes at the half force.
HOPPING_NOISE, SAMPLES_PER_HOP, HOPS_SHOWN = 1.0, 40, 25
_HAIRPIN = {name: Settings.param[name].default for name in ("stem", "loop")}
_FROM_THE_HAIRPIN = {"knows_hairpin": True, "truth": "Simulated from the hairpin in the controls."}
_VELOCITIES = {"ruptures": (1000, 4000, 16_000), "site_ruptures": (30, 120, 480)}
# A transition, which swaps a weak pair for a strong one or back.
SWAPPED = {"A": "G", "G": "A", "T": "C", "C": "T", "U": "C"}

# A hairpin whose insert is read from blockages, with four sites of a reference oligo around it.
_REFERENCE, _INSERT = "CTATTCTAGAG", slice(132, 192)
BLOCKED_BASES = _REFERENCE.join(
    uz.lambda_phage()[start : start + length]
    for start, length in ((3000, 40), (3100, 50), (3200, 100), (3400, 50), (3500, 30))
)

# The files, the settings that they need, and the state of their list.
Example = tuple[list[Listed], dict[str, Any], dict[str, Any]]


def example_bases(start: int = _START) -> str:
    return uz.lambda_phage()[start - 1 : start - 1 + _LENGTH]


# These are kept, since every visitor waits while one of them is simulated.
@lru_cache(maxsize=64)
def _content(writer: str, data: Step, **kind: str) -> bytes:
    notes = {"data": "simulated"}
    return written(getattr(uz, writer), quietly(data), settings=notes, **kind).encode()


def _simulated(name: str, writer: str, data: Step, role: str = "pulls", **kind: str) -> Listed:
    writing = Step(writer, name, data, overwrite=True, **kind).named("_")
    return to_list(name, _content(writer, data, **kind), role, written_by=writing)


def _candidates(bases: dict[str, str], what: str = "candidates") -> Listed:
    records = [Step("Record", *each) for each in bases.items()]
    fasta = "".join(f">{name}\n{letters}\n" for name, letters in bases.items())
    return to_list(f"simulated {what}.fasta", fasta.encode(), "candidates", records=records)


def _traces(settings: Settings, _view: str) -> Example:
    model = model_at(Given(condition_values(settings)), EXAMPLE_SETTINGS["force"])
    trace = Step("simulate", example_bases(), model, repeats=1000, dt=EXAMPLE_DT, seed=1)
    candidates = {
        f"lambda_{k}-{k + _LENGTH - 1}": example_bases(k) for k in (*_OTHER_STARTS, _START)
    }
    files = [_simulated("simulated example.csv", "write_trace", trace, "traces")]
    truth = f"Simulated from {list(candidates)[-1]}, under the conditions in the controls."
    return [*files, _candidates(candidates)], EXAMPLE_SETTINGS, {"truth": truth}


def _pulls(settings: Settings, view: str) -> Example:
    many, first = view == "alignment", PULL_REGION.start
    molecule = Step(".bases()", phage(), first, PULL_REGION.stop).named("simulated")
    buffer = CONDITIONS.make(Given(condition_values(settings))).named("buffer")
    given = molecule, Step("Tweezers", settings.stiffness, settings.handles), buffer, 200, 2e-3
    files = [
        _simulated(
            f"simulated {seed if many else 'example'}.csv",
            "write_pull",
            Step("simulate_pull", *given, seed, obstacles=held),
        )
        for seed, held in enumerate(_HELD if many else _HELD[:1], 1)
    ]
    labels = {
        f.name: "protein" if held else "control" for f, held in zip(files, _HELD, strict=False)
    }
    bases = uz.lambda_phage()[PULL_REGION]
    variants = {
        f"{bases[k - 1]}{k}{new}": bases[: k - 1] + new + bases[k:]
        for k in _SUBSTITUTED
        for new in SWAPPED[bases[k - 1]]
    }
    truth = f"Simulated: bases {first + 1:,} to {PULL_REGION.stop:,} of λ, unchanged, with " + (
        f"a protein at base {first + 900:,} in three pulls, and at {first + 1500:,} in two."
        if many
        else f"an obstacle of 30 pN at base {first + 900:,}."
    )
    return (
        [*files, _candidates(variants | {"unchanged": bases}), PHAGE],
        {"molecule": "lambda", "start": first + 1, "length": len(bases)},
        {"truth": truth, "typed": {"groups": labels} if many else {}},
    )


def _rips(settings: Settings, _view: str) -> Example:
    buffer = CONDITIONS.make(Given(condition_values(settings, of_hairpin=True))).named("buffer")
    given = Step("Hairpin", *_HAIRPIN.values()), Step("Tweezers", 0.1, 1000), buffer, 200, 2e-3
    files = [
        _simulated(f"simulated {k}.csv", "write_pull", Step("simulate_pull", *given, k, rezip=True))
        for k in range(1, 13)
    ]
    return files, _HAIRPIN | {"stiffness": 0.1}, _FROM_THE_HAIRPIN | {"knows_stiffness": True}


def _hopping(settings: Settings, _view: str) -> Example:
    hairpin, values = (
        Step("Hairpin", *_HAIRPIN.values()),
        condition_values(settings, of_hairpin=True),
    )
    found = uz.folding(quietly(hairpin), settings.hairpin_model.conditions)
    dt = float(f"{min(max(found.half_lifetime / SAMPLES_PER_HOP, 1e-7), 1):.1g}")
    options = {"dt": dt, "duration": 15_000 * dt, "noise_floor": HOPPING_NOISE}
    forces = [round(found.half_force + change, 1) for change in (-0.4, 0, 0.4)]
    files = [
        _simulated(
            f"simulated {force} pN.csv",
            "write_trace",
            Step("simulate", hairpin, model_at(Given(values), force), seed=seed, **options),
        )
        for seed, force in enumerate(forces)
    ]
    typed = {file.name: force for file, force in zip(files, forces, strict=True)}
    return files, _HAIRPIN, _FROM_THE_HAIRPIN | {"typed": {"forces": typed}}


def _ruptures(settings: Settings, view: str) -> Example:
    of_rips = view == "ruptures"
    buffer = CONDITIONS.make(Given(condition_values(settings, of_hairpin=of_rips))).named("buffer")
    molecule = Step("Hairpin", *_HAIRPIN.values()) if of_rips else Step(".bases()", phage(), 0, 330)
    given = molecule, Step("Tweezers", 0.3, 2000), buffer
    held = None if of_rips else {200: {"rate": 1e-5, "distance": 2.0}}
    files = [
        _simulated(
            f"simulated {velocity} nm per s, {seed % 6 + 1}.csv",
            "write_pull",
            Step("simulate_pull", *given, velocity, 0.5 / velocity, seed, obstacles=held),
        )
        for seed, velocity in enumerate(sorted(_VELOCITIES[view] * 6))
    ]
    if of_rips:
        return files, _HAIRPIN | {"stiffness": 0.3}, _FROM_THE_HAIRPIN | {"knows_stiffness": True}
    truth = "Simulated: a protein at base 200, with a barrier at 2 nm and a rate of 10⁻⁵ per s."
    values = {"molecule": "lambda", "start": 1, "length": 330, "stiffness": 0.3}
    return files, values, {"truth": truth}


def _beads(_settings: Settings, _view: str) -> Example:
    hairpins = {f"lambda_{k + 1}": (k, k + 900) for k in (1000, 12_000, 31_000)}
    on_beads = [*hairpins.values(), (40_000, 40_900)]
    files = [
        _simulated(
            f"simulated bead {seed}.csv",
            "write_cycles",
            Step("simulate_cycles", Step(".bases()", phage(), *ends), "CTGT", cycles=60, seed=seed),
            "cycles",
        )
        for seed, ends in enumerate(on_beads, 1)
    ]
    known = _candidates({name: uz.lambda_phage()[slice(*ends)] for name, ends in hairpins.items()})
    truth = f"Simulated with the oligo CTGT: {', '.join(hairpins)}, and a fourth that is unknown."
    return [*files, known], {}, {"truth": truth, "options": {"oligo": ["CTGT"]}}


def _events(_settings: Settings, _view: str) -> Example:
    events = Step("simulate_events", BLOCKED_BASES, reference=_REFERENCE, cycles=100, seed=1)
    template = BLOCKED_BASES[: _INSERT.start] + "N" * 60 + BLOCKED_BASES[_INSERT.stop :]
    files = [_simulated("simulated events.csv", "write_table", events, "cycles", kind="events")]
    truth = "Simulated with all 64 oligos of three bases. The true bases stand above the called."
    state = {"truth": truth, "options": {"reference_oligo": _REFERENCE}}
    return [*files, _candidates({"template": template}, "template")], {}, state


# By view, or else by experiment.
EXAMPLES: dict[str, Callable[[Settings, str], Example]] = {
    CONSTANT_FORCE: _traces,
    MOVING_TRAP: _pulls,
    HAIRPIN: _rips,
    "hopping": _hopping,
    **dict.fromkeys(_VELOCITIES, _ruptures),
    BLOCKAGES: _beads,
    "blockage_read": _events,
}


def load_example(settings: Settings, view: str) -> None:
    experiment = section_of(view, settings.experiment)[0]
    files, values, state = EXAMPLES.get(view, EXAMPLES[experiment])(settings, view)
    settings._show_example(files, values | {"experiment": experiment}, state)
