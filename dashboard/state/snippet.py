"""The open view as a Python program that gives its numbers with the library alone."""

from dashboard.compute import budget, computations
from dashboard.compute.setup import Setup
from dashboard.state.calls import analysis_of, call_of
from dashboard.state.sections import ANALYSE, CONSTANT_FORCE, HAIRPIN, section_of
from dashboard.state.settings import Settings, condition_values, freeze, selected_base
from unzip_core.analyses.description import Given
from unzip_core.analyses.molecules import phage
from unzip_core.analyses.physics import CONDITIONS, model_at
from unzip_core.analyses.steps import Step, program

_STUDY = "study = uz.error_study(sequence, model, {study})\nprint(study)\n"
_FORECAST = "forecast = uz.forecast(sequence, model, {foretold})\nprint(forecast)\n"
_PROGRAMS = {
    "overview": _FORECAST + _STUDY,
    "errors": _FORECAST + _STUDY + "print(study.table())\n",
    "landscape": "landscape = uz.landscape(sequence, model)\n"
    "path = uz.fork_path(sequence, model, steps={steps}, seed={seed})\nprint(landscape, path)\n",
    "read": "data = uz.{sampler}(sequence, model, {sampling})\n"
    "read = uz.decode(data, model, {decoding})\nprint(read)\n",
    "trends": "options = dict({study})\n"
    'for grid in ({{"repeats": [1, 10, 100]}}, {{"force": [16, 18, 20, 40]}}):\n'
    "    print(uz.error_sweep(sequence, model, **options | grid))\n",
    "correlations": _STUDY + "print(study.correlation({index}), study.correlation_by_distance)\n",
    "decay": _FORECAST + "print(forecast.decay_constants)\n",
    "two_way": _STUDY
    + "two_way = uz.error_study(sequence, model, {study}, two_way=True)\nprint(two_way)\n",
    "bandwidth": "print(uz.theory.jump_distribution(sequence, model, dt={dt}))\n"
    "print(uz.error_sweep(sequence[:120], model, repeats={repeats}, dt=[1e-6, 1e-5, 1e-4], "
    "samples=10, seed={seed}))\n",
    "noise": "for method in {methods}:\n"
    "    study = uz.error_study(sequence[:40], model, {sampling}, samples=20, method=method)\n"
    "    print(method, study)\n",
    "theory": "print(uz.theory.{two_letters}, repeats={repeats}))\n",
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
    "planner": "print(uz.plan(sequence, model, error={target_error}, budget={time_budget}, "
    "force_tolerance={force_tolerance}, rezip_time={rezip_time}, {planning}))\n",
}


def write_snippet(settings: Settings, view: str | None = None) -> str:
    view = view or settings.view
    experiment, activity = section_of(view, settings.experiment)
    if activity == ANALYSE:
        return call_of(settings, analysis_of(settings, view), pretend=True).python
    setup, body = freeze(settings, view=view), _PROGRAMS[view]
    given = Given(condition_values(settings, of_hairpin=experiment == HAIRPIN))
    variables = {"sequence": _molecule(settings, setup, experiment)}
    if experiment == CONSTANT_FORCE:
        variables["model"] = model_at(given, float(settings.force))
    else:
        variables["conditions"] = CONDITIONS(given)
        variables["tweezers"] = Step("Tweezers", settings.stiffness, settings.handles)
    pattern, delta = settings.pattern, settings.delta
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
        "planning": _keywords(setup, "dt", "weak_strong", "seed")
        + (f", sigma={setup.sigma}, noise_floor={settings.noise_floor}" if setup.dt else ""),
        "methods": [None, *(["regularised", "pseudo-inverse", "apparent"] if setup.sigma else [])],
        "two_letters": f"stacked_error({pattern!r}, delta_weak={delta}, delta_strong={delta}"
        if len(pattern) == 2
        else f"two_letter_error({pattern!r}, delta={delta}",
        "index": selected_base(settings) - 1,
        "steps": computations.PATH_STEPS,
        "dt": setup.dt or 1e-5,
    }
    return program(given=variables, printed=[]) + body.format(**values)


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
