"""The open view as a Python program that gives its numbers with the library alone."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, cast

from dashboard.compute import budget, computations, points, sweeps
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.state.calls import analysis_of, blockage_study_of, call_of, design_of, plan_step
from dashboard.state.sections import ANALYSE, CONSTANT_FORCE, HAIRPIN, section_of
from dashboard.state.settings import Settings, condition_values, freeze, selected_base
from unzip_core.analyses.description import Given
from unzip_core.analyses.molecules import phage
from unzip_core.analyses.physics import CONDITIONS, model_at
from unzip_core.analyses.steps import Step, program

Variables = dict[str, object]

_REPLACE = "from dataclasses import replace\n\n"
_STUDY = "study = uz.error_study(sequence, model, {study})\nprint(study)\n"
_FORECAST = "forecast = uz.forecast(sequence, model, {foretold})\nprint(forecast)\n"
_PROGRAMS = {
    "overview": _FORECAST + _STUDY,
    "errors": _FORECAST + _STUDY + "print(study.table())\n",
    "landscape": "landscape = uz.landscape(sequence, model)\n"
    "path = uz.fork_path(sequence, model, steps={steps}, seed={seed})\nprint(landscape, path)\n",
    "read": "data = uz.{sampler}(sequence, model, {sampling})\n"
    "read = uz.decode(data, model, {decoding})\nprint(read)\n",
    "correlations": _STUDY + "print(study.correlation({index}), study.correlation_by_distance)\n",
    "decay": _FORECAST + "print(forecast.decay_constants)\n",
    "two_way": _STUDY
    + "two_way = uz.error_study(sequence, model, {study}, two_way=True)\nprint(two_way)\n",
    "pull": "curve = uz.force_curve(sequence, tweezers, conditions)\n"
    "pull = uz.simulate_pull(\n"
    "    sequence, tweezers, conditions, velocity={velocity}, dt=0.5 / {velocity}, seed={seed}, "
    "rezip=True\n)\n"
    "print(curve.table(), pull)\n",
    "pull_errors": "pulled = sequence, tweezers, conditions, {velocity}, {pulls}\n"
    "print(uz.pull_forecast(*pulled, weak_strong={weak_strong}))\n"
    "print(uz.pull_study(*pulled, min({samples}, 200), {seed}, weak_strong={weak_strong}))\n",
    "folding": "found = uz.folding(sequence, conditions)\nforce = {hairpin_force}\n"
    "print(found, found.open_fraction(force), found.lifetimes(force), found.table(force))\n",
}


def write_snippet(settings: Settings, view: str | None = None) -> str:
    view = view or settings.view
    experiment, activity = section_of(view, settings.experiment)
    if activity == ANALYSE:
        return call_of(settings, analysis_of(settings, view), pretend=True).python
    setup = freeze(settings, view=view)
    given = Given(condition_values(settings, of_hairpin=experiment == HAIRPIN))
    variables = {"sequence": _molecule(settings, setup, experiment)}
    if experiment == CONSTANT_FORCE:
        variables["model"] = model_at(given, float(settings.force))
    else:
        variables["conditions"] = CONDITIONS(given)
        variables["tweezers"] = Step("Tweezers", settings.stiffness, settings.handles)
    if view in _WRITERS:
        return _WRITERS[view](settings, setup, variables)
    body = _PROGRAMS[view]
    values = {name: getattr(settings, name) for name in Settings.param} | {
        "study": _keywords(budget.for_study(setup)) if "{study}" in body else "",
        "sampler": "simulate"
        if setup.dt and setup.sigma
        else "sample_jumps"
        if setup.dt
        else "sample_dwells",
        "sampling": _keywords(setup, "repeats", "dt", "sigma", "seed"),
        "decoding": _keywords(setup, "method", "jump_range", "sigma", "weak_strong"),
        "foretold": _keywords(setup, "repeats", "dt", "sigma", "weak_strong"),
        "index": selected_base(settings) - 1,
        "steps": computations.PATH_STEPS,
    }
    return program(given=variables, printed=[]) + body.format(**values)


def _studies(cases: Iterable[tuple[str, Setup]], setup: Setup, variables: Variables) -> str:
    """A line for each point, with as many experiments as the page has time for."""
    lines = [_REPLACE, program(given=variables, printed=[])]
    for label, point in cases:
        length, force = len(point.sequence), point.model.force
        sequence = "sequence" + f"[:{length}]" * (length < len(setup.sequence))
        model = "model" if point.model == setup.model else f"replace(model, force={force})"
        study = f"uz.error_study({sequence}, {model}, {_keywords(point)})"
        lines.append(f"print({label!r}, {study})\n")
    return "".join(lines)


def _swept(*jobs: Job) -> Iterator[tuple[str, Setup]]:
    for name, point in (each for job in jobs for each in cast(Any, job.arguments[0])):
        with suppress(ValueError):
            if few := sweeps.affordable(point):
                dt = f", Δt = {few.dt:g} s" if few.dt else ""
                yield f"{name} {few.model.force:g} pN, R = {few.repeats}{dt}:".lstrip(), few


def _trends(_: Settings, setup: Setup, variables: Variables) -> str:
    return _studies(_swept(sweeps.over_repeats(setup), sweeps.over_force(setup)), setup, variables)


def _bandwidth(_: Settings, setup: Setup, variables: Variables) -> str:
    return _studies(_swept(sweeps.over_bandwidth(setup)), setup, variables)


def _noise(_: Settings, setup: Setup, variables: Variables) -> str:
    short, each = points.noisy(setup), []
    with suppress(ValueError):  # Then the forecast stands alone, as on the page.
        each = [(k, points.with_decoder(short, v)) for k, v in points.NOISE_DECODERS.items()]
    foretold = _keywords(setup, "repeats", "dt", "sigma", "weak_strong")
    forecast = f"print(uz.forecast(sequence[:{len(short.sequence)}], model, {foretold}))\n"
    return _studies(each, setup, variables) + forecast


def _theory(settings: Settings, setup: Setup, variables: Variables) -> str:
    case, middle = points.TwoLetters.of(settings.pattern, settings.delta, setup), points.MIDDLE
    given = {"model": variables["model"], "energies": case.energies, "theory": case.theory}
    return (
        _REPLACE
        + program(given=given, printed=[])
        + (
            f"sequence, model = ({case.unit!r} * {case.length})[:{case.length}], "
            "replace(model, energies=energies)\n"
            f"for repeats, exact in zip({case.counts}, theory):\n"
            f"    study = uz.error_study(sequence, model, repeats=repeats, samples={case.samples}, "
            f"seed={setup.seed}, weak_strong=True)\n"
            f"    errors = study.error_by_base[{middle.start}:{middle.stop}:{middle.step}]\n"
            "    print(repeats, errors.mean(), exact)\n"
        )
    )


def _planner(settings: Settings, setup: Setup, variables: Variables) -> str:
    return program(printed=[plan_step(settings, variables["sequence"])])


_WRITERS: dict[str, Callable[[Settings, Setup, Variables], str]] = {
    "trends": _trends,
    "bandwidth": _bandwidth,
    "noise": _noise,
    "theory": _theory,
    "planner": _planner,
    "design": lambda settings, *_: design_of(settings).python,
    "blockage_study": lambda settings, *_: blockage_study_of(settings).python,
}


def _molecule(settings: Settings, setup: Setup, experiment: str) -> object:
    if experiment == HAIRPIN:
        return Step("Hairpin", **vars(settings.hairpin))
    if settings.molecule == "lambda":
        first = settings.start - 1
        return Step(".bases()", phage(), first, first + len(setup.sequence))
    chance = {"gc_content": settings.gc_content, "seed": settings.molecule_seed}
    at_random = Step("random_sequence", settings.length, **chance)
    return at_random if settings.molecule == "random" else setup.sequence


def _keywords(setup: Setup, *names: str) -> str:
    """By default, all that a study takes."""
    return ", ".join(
        f"{name}={value!r}" if isinstance(value, str) else f"{name}={value}"
        for name, value in vars(setup).items()
        if (name in names if names else name not in ("sequence", "model"))
        and (value or name == "seed")
    )
