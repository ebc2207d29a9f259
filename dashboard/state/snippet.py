"""The open view as a Python program that gives its numbers with the library alone."""

import unzip_core as uz
from dashboard.compute import budget, computations
from dashboard.compute.setup import Setup
from dashboard.state.analysis import alignment, chosen_alignment
from dashboard.state.lab import AUTOMATIC, EXAMPLE_NAME, File, Uploads
from dashboard.state.sections import ANALYSE, CONSTANT_FORCE, HAIRPIN, section_of
from dashboard.state.settings import Settings, freeze, selected_base

_PULLS = "{recipe}pulls = uz.read_pulls({named_files}{reading})\n"
_PULL = _PULLS + "pull = next(iter(pulls.values()))\n"
_TRACE = (
    "{recipe}trace = uz.read_trace({files}, model=model{reading})\n"
    "sigma, noise_floor = uz.estimate_noise(trace{noise})\n"
    'noise = {{"sigma": sigma, "noise_floor": noise_floor}}\n'
)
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
    "alignment": _PULLS + "molecule = {molecule_or_records}\n{dropping}"
    "found = uz.align_all(pulls, molecule, tweezers, conditions{overruling}){choosing}\n"
    "print(found.summary)\nprint(found.sites)\nprint(found.contacts)\n",
    "genome": _PULL + "records = {genomes}\n"
    "print(uz.search_genome(pull, records, tweezers, conditions{overruling}))\n",
    "composition": _PULL + "table = uz.gc_profile(pull, tweezers, conditions{overruling})\n"
    'print(table, table[["gc", "level_se"]].mean())\n',
    "pull_identity": _PULLS + "candidates = {candidates}\n"
    "print(uz.identify_pull(pulls, candidates, tweezers, conditions{overruling}))\n",
    "folding": "found = uz.folding(sequence, conditions)\nforce = {hairpin_force}\n"
    "print(found, found.open_fraction(force), found.lifetimes(force), found.table(force))\n",
    "rips": _PULLS + "print(uz.rips(pulls, {rip_tweezers}, conditions, back={back}))\n{predicting}",
    "hopping": "{recipe}print(uz.hopping({held}{trace_reading}))\n{predicting}",
    "pull_recording": _PULL + "print(pull)\n",
    "recording": _TRACE + "print(trace, noise)\n",
    "decoded": _TRACE + "print(uz.decode(trace, model, {own_decoding}, **noise))\n",
    "calibration": _TRACE + "print(uz.calibrate(trace, sequence, model, **noise).table)\n",
    "identity": _TRACE + "candidates = {candidates}\n"
    "print(uz.identify(trace, candidates, model, both_ends={both_ends}, **noise))\n",
    "planner": "print(uz.plan(sequence, model, error={target_error}, budget={time_budget}, "
    "rezip_time={rezip_time}, {planning}))\n",
}


def write_snippet(settings: Settings, view: str | None = None) -> str:
    view = view or settings.view
    experiment, activity = section_of(view, settings.experiment)
    moving, hairpin = experiment != CONSTANT_FORCE, experiment == HAIRPIN
    own = _PROGRAMS.get(f"pull_{view}") if moving else None
    setup, program = freeze(settings, view=view), own or _PROGRAMS[view]
    molecules = {
        "lambda": f"uz.lambda_phage()[{settings.start - 1}:{settings.start - 1 + settings.length}]",
        "random": (
            f"uz.random_sequence({settings.length}, gc_content={settings.gc_content}, "
            f"seed={settings.molecule_seed})"
        ),
    }
    lab = settings._pulls if moving else settings._lab
    fitted = activity == ANALYSE and settings._pulls.fit_handles
    physics = (
        f"conditions = {as_python(setup.model.conditions)}\n"
        f"tweezers = uz.Tweezers({settings.stiffness}{f', {settings.handles}' * (not fitted)})\n"
        if moving
        else f"model = {as_python(setup.model)}\n"
    )
    reading = lab.options() | {"decimal": None if lab.decimal == AUTOMATIC else lab.decimal}
    noise = dict(zip(("sigma", "noise_floor"), settings._lab.noise(), strict=True))
    pattern, delta = settings.pattern, settings.delta
    values = {name: getattr(settings, name) for name in Settings.param} | {
        "study": _keywords(budget.for_study(setup)) if "{study}" in program else "",
        "sampler": "simulate"
        if setup.dt and setup.sigma
        else "sample_jumps"
        if setup.dt
        else "sample_dwells",
        "sampling": _keywords(setup, "repeats", "dt", "sigma", "seed"),
        "decoding": _keywords(setup, "method", "jump_range", "sigma", "weak_strong"),
        "own_decoding": f"method={setup.method!r}, weak_strong={setup.weak_strong}",
        "foretold": _keywords(setup, "repeats", "dt", "sigma", "weak_strong"),
        "planning": _keywords(setup, "dt", "weak_strong", "seed")
        + (f", sigma={setup.sigma}, noise_floor={settings.noise_floor}" if setup.dt else ""),
        "methods": [None, *(["regularised", "pseudo-inverse", "apparent"] if setup.sigma else [])],
        "reading": "".join(
            f", {name}={value!r}"
            for name, value in reading.items()
            if value is not None and value is not False
        ),
        "noise": "".join(f", {name}={value}" for name, value in noise.items() if value is not None),
        "two_letters": f"stacked_error({pattern!r}, delta_weak={delta}, delta_strong={delta}"
        if len(pattern) == 2
        else f"two_letter_error({pattern!r}, delta={delta}",
        "index": selected_base(settings) - 1,
        "steps": computations.PATH_STEPS,
        "dt": setup.dt or 1e-5,
        "both_ends": settings._lab.both_ends,
    }
    values |= _of_own_files(settings, lab) if activity == ANALYSE else {}
    values |= _of_own_hairpin(settings) if hairpin and activity == ANALYSE else {}
    molecule = molecules.get(settings.molecule, repr(setup.sequence))
    return (
        "import unzip_core as uz\n\n"
        f"sequence = {f'uz.{settings.hairpin}' if hairpin else molecule}\n"
        + physics
        + program.format(**values)
    )


def as_python(model: uz.Model | uz.Conditions) -> str:
    """Only what differs from the defaults is written."""
    constants = {
        "kT": model.kT,
        "attempt_rate": model.attempt_rate,
        "energies": [list(row) for row in model.energies.values],
        "elasticity": f"uz.{model.elasticity!r}",
    }
    stated = [f"force={model.force}"] if isinstance(model, uz.Model) else []
    stated += [
        f"{name}={value}"
        for name, value in constants.items()
        if getattr(model, name) != getattr(uz.Conditions(), name)
    ]
    return f"uz.{type(model).__name__}({', '.join(stated)})"


def _of_own_files(settings: Settings, lab: Uploads) -> dict[str, str]:
    """The program runs in the folder that holds the files."""
    pulls = settings._pulls
    names = [file.name for file in lab.files] or ["pull.csv" if lab is pulls else "trace.csv"]
    phage = 'uz.Record("lambda", uz.lambda_phage())'
    genomes = [_records(pulls.genomes)] * bool(pulls.genomes)
    genomes += [f"[{phage}]"] * (pulls.is_example or not pulls.genomes)
    locus = settings._locus
    stated = {name: value for name, value in vars(locus).items() if name not in ("name", "bases")}
    stated["features"] = tuple(map(tuple, locus.features))
    molecule = f"uz.Locus({locus.name!r}, sequence, **{stated})" if locus.name else "sequence"
    overruling = f", obstacle_force={pulls.threshold()}" * bool(pulls.threshold())
    overruling += f", instrument=uz.Instrument.parse({pulls.fixed!r})" * bool(pulls.fixed)
    groups = {name: label for name, label in pulls.groups if label}
    left_out, dropping = list(pulls.left_out), ""
    # The pulls that are left out must not choose the molecule.
    if left_out and chosen_alignment(settings).cached() not in (None, alignment(settings).cached()):
        dropping = f"pulls = {{k: pull for k, pull in pulls.items() if k not in {left_out}}}\n"
        left_out, groups = [], {k: label for k, label in groups.items() if k not in left_out}
    return {
        "recipe": lab.recipe,
        "files": repr(names),
        "named_files": f"{{name: name for name in {names}}}",
        "genomes": " + ".join(genomes),
        "candidates": _records(lab.candidates or (File("candidates.fasta", b""),)),
        "molecule_or_records": _records(pulls.genomes) if pulls.searches else molecule,
        "overruling": overruling,
        "choosing": f".grouped({groups})" * bool(groups)
        + f".without(*{left_out})" * bool(left_out),
        "dropping": dropping,
    }


def _of_own_hairpin(settings: Settings) -> dict[str, str]:
    lab = settings._pulls
    by_force = lab.files_by_force() or {None: ["trace.csv"]}
    force, names = next(iter(by_force.items()))
    one = f"{names}, " + (f"uz.Model({force}, **vars(conditions))" if force else "conditions")
    return {
        "molecule_or_records": "sequence",
        "rip_tweezers": "tweezers" if lab.knows_stiffness else "None",
        "back": repr(lab.ways_back()),
        "held": f"{by_force}, conditions" if len(by_force) > 1 else one,
        "trace_reading": "".join(f", {k}={v!r}" for k, v in lab.trace_options().items()),
        "predicting": "print(uz.folding(sequence, conditions))\n" * lab.knows_hairpin,
    }


def _records(files: tuple[File, ...]) -> str:
    return " + ".join(
        '[uz.Record("lambda", uz.lambda_phage())]'
        if file.record and file.name == "lambda"
        else f"uz.read_records({file.content if file.name == EXAMPLE_NAME else file.name!r})"
        for file in files
    )


def _keywords(setup: Setup, *names: str) -> str:
    """By default, all that a study takes."""
    return ", ".join(
        f"{name}={value!r}" if isinstance(value, str) else f"{name}={value}"
        for name, value in vars(setup).items()
        if (name in names if names else name not in ("sequence", "model"))
        and (value or name == "seed")
    )
