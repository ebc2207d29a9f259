"""The views by experiment and by what the user does, and the controls that act on each."""

from dataclasses import replace

from unzip_core.analyses import ANALYSES
from unzip_core.analyses.description import (
    BLOCKAGES,
    CONSTANT_FORCE,
    HAIRPIN,
    MOVING_TRAP,
    Analysis,
)
from unzip_core.analyses.physics import MODEL, TRAP
from unzip_core.analyses.recordings import NOISE, PULLS, TRACE

EXPERIMENTS = {
    "Constant force": CONSTANT_FORCE,
    "Moving trap": MOVING_TRAP,
    "Hairpin": HAIRPIN,
    "Blockages": BLOCKAGES,
}
EXPLORE, ANALYSE = "Explore", "Analyse files"

_DECODING, _CHANCE = ("decoder", "weak_strong"), ("samples", "seed", "base")
# All of these act on the headline, whichever view stands under it.
_SIMULATION = ("molecule", "force", "repeats", "dt", "jump_range", "sigma", *_DECODING, *_CHANCE)
BLOCKAGE_SLIDERS = ("cycles", "height_noise", "oligo_length", "binding_rate")
_TRAP = ("molecule", "stiffness", "handles", "velocity")

_PREVIEW = Analysis(
    key="",
    help="",
    experiment=CONSTANT_FORCE,
    title="Your file",
    view="recording",
    method="The files are shown as they were read.",
    call="",
    inputs=(TRACE, MODEL),
    beside=NOISE,
)
_PREVIEWS = [
    replace(_PREVIEW, experiment=each, inputs=(PULLS, TRAP), beside=())
    for each in (MOVING_TRAP, HAIRPIN)
]
ANALYSIS_OF = {
    (each.experiment, each.view): each for each in (_PREVIEW, *_PREVIEWS, *ANALYSES) if each.view
}


def _controls(analysis: Analysis) -> tuple[str, ...]:
    """The sidebar's controls for an analysis' options."""
    options, of_hairpin = analysis.options, analysis.experiment == HAIRPIN
    has = {
        "conditions": "energies" in options,
        "force": "force" in options and analysis.experiment == CONSTANT_FORCE,
        "decoder": "method" in options,
        "fit_handles": "handles" in options,
        "knows_stiffness": "stiffness" in options and not options["stiffness"].needed,
        "molecule": "locus" in options and not of_hairpin,
        "in_genomes": "count_from" in options and not of_hairpin,
        "hairpin": "hairpin" in options and of_hairpin,
        "knows_hairpin": any(each.name == "predicted" for each in analysis.beside),
        # It also simulates what wrong rates cost.
        **dict.fromkeys(("repeats", "seed"), analysis.view == "calibration"),
        **{name: name in options for name in ("stiffness", "handles", "weak_strong")},
    }
    return tuple(name for name in has if has[name])


# For each view its title and its controls.
_EXPLORING: dict[str, dict[str, tuple[str, tuple[str, ...]]]] = {
    CONSTANT_FORCE: {
        "overview": ("Overview", _SIMULATION),
        "read": ("One read", _SIMULATION),
        "errors": ("Errors", _SIMULATION),
        "landscape": ("Pauses", _SIMULATION),
        "trends": ("Force and R", _SIMULATION),
        "correlations": ("Error correlation", _SIMULATION),
        "decay": ("Decay constant", _SIMULATION),
        "two_way": ("Both ends", _SIMULATION),
        "bandwidth": ("Sampling", _SIMULATION),
        "noise": ("Noise", _SIMULATION),
        "theory": ("Theory", _SIMULATION),
        "planner": ("Plan", ("molecule", "dt", "sigma", "weak_strong", "seed")),
    },
    MOVING_TRAP: {
        "pull": ("Predict a pull", (*_TRAP, "seed", "base")),
        "pull_errors": ("Read bases by pulling", (*_TRAP, "force", "weak_strong", *_CHANCE)),
    },
    HAIRPIN: {
        "folding": ("Landscape and hopping", ("hairpin", "hairpin_force", "seed")),
        "design": ("Design", ("hairpin_force", "seed")),
        "pull": ("Predict a pull", ("hairpin", *_TRAP[1:], "seed", "base")),
    },
    BLOCKAGES: {
        "blockage_study": ("Plan a read", ("molecule", *BLOCKAGE_SLIDERS, "samples", "seed"))
    },
}
_VIEWS = {
    (experiment, activity): {
        view: (title, (*controls, *["conditions"] * (experiment != BLOCKAGES)))
        for view, (title, controls) in _EXPLORING[experiment].items()
    }
    if activity == EXPLORE
    else {
        view: (analysis.title, _controls(analysis))
        for (own, view), analysis in ANALYSIS_OF.items()
        if own == experiment
    }
    for experiment in EXPERIMENTS.values()
    for activity in (EXPLORE, ANALYSE)
}
SECTIONS = {
    section: {key: title for key, (title, _) in views.items()} for section, views in _VIEWS.items()
}
VIEW_TITLES = {key: title for views in SECTIONS.values() for key, title in views.items()}
UNDER_THE_HEADLINE = [key for key in SECTIONS[CONSTANT_FORCE, EXPLORE] if key != "planner"]


def section_of(view: str, experiment: str) -> tuple[str, str]:
    """Only a view that several experiments have needs to be told which is meant."""
    homes = [section for section, views in SECTIONS.items() if view in views]
    return max(homes, key=lambda section: section[0] == experiment)


def controls_of(view: str, experiment: str) -> set[str]:
    return set(_VIEWS[section_of(view, experiment)][view][1])
