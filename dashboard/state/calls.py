"""Between the page's state and the values of an analysis, in both directions."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import unzip_core as uz
from dashboard.state.molecules import as_typed
from dashboard.state.sections import ANALYSIS_OF, controls_of, section_of
from dashboard.state.settings import CONDITION_NAMES, Settings, condition_values, molecule_step
from dashboard.state.uploads import Uploads, short_names, to_list
from unzip_core.analyses.blockages import STUDY
from unzip_core.analyses.description import (
    BLOCKAGES,
    CONSTANT_FORCE,
    HAIRPIN,
    SEQUENCES,
    Analysis,
    Call,
    Given,
    Option,
)
from unzip_core.analyses.hairpins import DESIGN
from unzip_core.analyses.molecules import molecule_of, phage
from unzip_core.analyses.physics import model_at
from unzip_core.analyses.steps import File, Step

_MOST_BLOCKED_BASES, _MOST_BLOCKED_SAMPLES = 200, 40
PHAGE = to_list("lambda", b"", "genomes", records=[phage()])
# These have controls in the sidebar or in the list of files, or none.
_ELSEWHERE = {
    *(*CONDITION_NAMES, "worm_like", "force", "stiffness", "handles", "hairpin"),
    *("weak_strong", "method", "record", "region", "group", "reference"),
    *("runners_up", "count_from"),
}


def analysis_of(settings: Settings, view: str) -> Analysis:
    return ANALYSIS_OF[section_of(view, settings.experiment)[0], view]


def role_of(analysis: Analysis, option: Option | None = None) -> str:
    """Which of the listed files an option takes; by default the first, which is for recordings."""
    if option and option.files == SEQUENCES:
        return "genomes" if option.name in ("genomes", "molecule") else "candidates"
    return {CONSTANT_FORCE: "traces", BLOCKAGES: "cycles"}.get(analysis.experiment, "pulls")


def own_options(analysis: Analysis) -> dict[str, Option]:
    """Those that get a field in the analysis' view."""
    return {
        name: option
        for name, option in analysis.options.items()
        if name not in _ELSEWHERE and not option.files and option.flag != "" and option.count != "+"
    }


def stored_options(analysis: Analysis) -> dict[str, Option]:
    """Those that `Uploads.options` may take from a report. None can name a file on the server."""
    others = analysis.options.keys() & {"reference", "count_from", "method"}
    return own_options(analysis) | {name: analysis.options[name] for name in sorted(others)}


def pulls_step(call: Call) -> Step | None:
    """That which gives the pulls that count, if there are any."""
    return call.step.inner(".without()") or call.step.inner("read_pulls")


def call_of(
    settings: Settings, analysis: Analysis, *, pretend: bool = False, **changes: Any
) -> Call:
    """If files are missing it can `pretend` to have some, for a program that is to be adapted."""
    uploads, options = settings._uploads, analysis.options
    values = {"count_from": "molecule", "runners_up": True} | uploads.options
    values |= _of_the_sidebar(settings, analysis) | _of_the_list(uploads, analysis) | changes
    for name, option in options.items():
        if option.files and option.needed and not values[name]:
            if not pretend:
                raise ValueError(_missing(uploads, analysis, option))
            stand_in = f"{name}.fasta" if option.files == SEQUENCES else f"{name.rstrip('s')}.csv"
            values[name] = [to_list(stand_in, b">template\nN\n" * (name == "template"))]
    return analysis.resolve((), {k: v for k, v in values.items() if k in options}, uploads.runner())


def _of_the_sidebar(settings: Settings, analysis: Analysis) -> dict[str, Any]:
    uploads, acting = (
        settings._uploads,
        acting_controls(settings, analysis.view, analysis.experiment),
    )
    values = condition_values(settings, of_hairpin=analysis.experiment == HAIRPIN) | {
        **{name: getattr(settings, name) for name in acting & {"force", "stiffness", "handles"}},
        "weak_strong": settings.weak_strong,
        "method": "average" if settings.decoder == "average" else uploads.options.get("method"),
    }
    values["hairpin"] = settings.hairpin if "hairpin" in acting else None
    values["locus"] = molecule_step(settings) if "molecule" in acting else None
    return values


def acting_controls(settings: Settings, view: str, experiment: str = "") -> set[str]:
    """Those of the view that no switch has turned off."""
    acting, uploads = controls_of(view, experiment or settings.experiment), settings._uploads
    hidden = {
        "fit_handles": {"handles"} if uploads.fit_handles else set(),
        "knows_hairpin": set() if uploads.knows_hairpin else {"hairpin"},
        "knows_stiffness": set() if uploads.knows_stiffness else {"stiffness"},
        "in_genomes": {"molecule"} if uploads.searches else set(),
    }
    acting -= {name for switch in acting & hidden.keys() for name in hidden[switch]}
    return acting if uploads.taken("genomes") else acting - {"in_genomes"}


def _of_the_list(uploads: Uploads, analysis: Analysis) -> dict[str, Any]:
    role = role_of(analysis)
    values: dict[str, Any] = {
        name: uploads.taken(role_of(analysis, option))
        for name, option in analysis.options.items()
        if option.files
    }
    searches = uploads.searches and "in_genomes" in controls_of(analysis.view, analysis.experiment)
    values |= {"molecule": values.get("molecule") if searches else ()}
    values |= {"genomes": values.get("genomes") or (PHAGE,)}
    files = {file.name for file in uploads.taken(role)}

    def counts(name: str) -> bool:
        return name not in uploads.left_out and bool(files & {name, name.partition(": ")[0]})

    groups = {name: label for name, label in uploads.labels(role).items() if counts(name)}
    reference = uploads.options.get("reference")
    values |= {
        option: {name: value for name, value in typed.items() if name in files}
        for option, typed in uploads.typed.items()
    }
    return values | {
        "left_out": [name for name in uploads.left_out if name.partition(": ")[0] in files],
        "groups": groups,
        "reference": reference if reference in groups.values() else None,
        "shown": uploads.shown if counts(uploads.shown) else "",
    }


def _missing(uploads: Uploads, analysis: Analysis, option: Option) -> str:
    if uploads.listed(role_of(analysis, option)):
        return "every file is left out; tick one in the list"
    if option.files == SEQUENCES:
        return f"drop a FASTA file of the {option.label.lower()} above: {option.help}"
    return (
        "there is no recording yet: drop one above, as text, .xlsx, .mat, .npy, HDF5 or TDMS of up "
        "to 200 MB, or try the simulated example"
    )


def plan_step(settings: Settings, sequence: object) -> Step:
    """The planner takes Δt and the noise from the traces in the list, or else from the sliders."""
    instrument: dict[str, Any] = {}
    if settings._uploads.taken("traces"):
        made = call_of(settings, ANALYSIS_OF[CONSTANT_FORCE, "recording"]).made
        instrument = {name: made[name] for name in ("sigma", "noise_floor")}
        instrument["dt"] = Step(".dt", made["trace"])
    elif settings.dt:
        instrument = {name: getattr(settings, name) for name in ("dt", "sigma", "noise_floor")}
    own = ("rezip_time", "force_tolerance", "weak_strong", "seed")
    return Step(
        "plan",
        sequence,
        model_at(Given(condition_values(settings)), 0),
        error=settings.target_error,
        budget=settings.time_budget,
        **{name: getattr(settings, name) for name in own},
        **instrument,
    )


def blockage_study_of(settings: Settings) -> Call:
    values = {name: getattr(settings, name) for name in ("cycles", "oligo_length", "binding_rate")}
    return STUDY.resolve(
        values=values
        | {"noise": settings.height_noise, "seed": settings.seed}
        | {"locus": uz.Locus("", settings.bases[:_MOST_BLOCKED_BASES])}
        | {"samples": min(settings.samples, _MOST_BLOCKED_SAMPLES)}
    )


def design_of(settings: Settings) -> Call:
    wanted = {"half_force": settings.hairpin_force, "lifetime": settings.lifetime}
    values = condition_values(settings, of_hairpin=True) | wanted | {"seed": settings.seed}
    return DESIGN.resolve(values=values)


def settings_for(call: Call) -> Settings:
    """The page's state that gives the same call. Its files lose their folders on this machine."""
    analysis, values = call.analysis, call.values
    experiment = HAIRPIN if values["hairpin"] else analysis.experiment
    settings = Settings(view=analysis.view, experiment=experiment)
    given = {name: values[name] for name in (*CONDITION_NAMES, "stiffness", "weak_strong")}
    given |= {"handles": values["handles"] and round(values["handles"])}
    given |= {"force": values["force"] if experiment == CONSTANT_FORCE else None}
    if stored := values["read_model"]:
        given |= {"energies": "own", "energy_values": tuple(np.ravel(stored.energies).tolist())}
    given |= as_typed(values["hairpin"]) if values["hairpin"] else {}
    settings._use_values({k: v for k, v in given.items() if v is not None} | {"worm_like": False})
    if values["region"] or (
        "locus" in values and values["molecule"] and "count_from" not in values
    ):
        settings.use_locus(values.value(molecule_of(values)))
        values["molecule"] = ()

    files, names = [], dict[str, str]()
    for name, option in analysis.options.items():
        if option.files and values[name]:
            own = short_names(values[name])
            names |= {file.name: short for file, short in own.items()}
            files += [_loaded(k, file, role_of(analysis, option)) for file, k in own.items()]
    chosen = (*stored_options(analysis), *["record"] * bool(values["molecule"]))
    settings._uploads.add(
        files,
        options={name: values[name] for name in chosen if values[name] is not None},
        typed={
            name: {names[file]: value for file, value in values[name].items()}
            for name, option in analysis.options.items()
            if option.per_file
        },
        fit_handles=values["handles"] is None,
        in_genomes=bool(values["molecule"]),
        knows_hairpin=bool(values["hairpin"]),
        knows_stiffness=values["stiffness"] is not None,
    )
    return settings


def _loaded(name: str, file: File, role: str) -> Any:
    path = Path(file.name)
    if role in ("genomes", "candidates") and file.name == "lambda" and not path.exists():
        return replace(PHAGE, only=role)
    try:
        return to_list(name, path.read_bytes(), role)
    except OSError as error:
        return to_list(name, b"", role, problem=error.strerror or "it cannot be read")
