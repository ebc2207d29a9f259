"""The views by experiment and by what the user does, and the controls that act on each."""

CONSTANT_FORCE, MOVING_TRAP, HAIRPIN = "constant_force", "moving_trap", "hairpin"
EXPERIMENTS = {"Constant force": CONSTANT_FORCE, "Moving trap": MOVING_TRAP, "Hairpin": HAIRPIN}
EXPLORE, ANALYSE = "Explore", "Analyse files"

_DECODING, _CHANCE = ("decoder", "weak_strong"), ("samples", "seed", "base")
# All of these act on the headline, whichever view stands under it.
_SIMULATION = ("molecule", "force", "repeats", "dt", "jump_range", "sigma", *_DECODING, *_CHANCE)
_TRAP = ("molecule", "stiffness", "handles", "velocity")
_FITTED_TRAP = ("stiffness", "fit_handles", "handles")

# For each view its title and its controls.
_VIEWS: dict[tuple[str, str], dict[str, tuple[str, tuple[str, ...]]]] = {
    (CONSTANT_FORCE, EXPLORE): {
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
    (CONSTANT_FORCE, ANALYSE): {
        "recording": ("Your file", ("force",)),
        "decoded": ("Read the bases", ("force", *_DECODING)),
        "identity": ("Which molecule?", ("force",)),
        "calibration": ("Calibrate", ("molecule", "force", "repeats", "seed")),
    },
    (MOVING_TRAP, EXPLORE): {
        "pull": ("Predict a pull", (*_TRAP, "seed", "base")),
        "pull_errors": ("Read bases by pulling", (*_TRAP, "force", "weak_strong", *_CHANCE)),
    },
    (MOVING_TRAP, ANALYSE): {
        "recording": ("Your file", ("stiffness",)),
        "alignment": ("Binding sites", ("molecule", "in_genomes", *_FITTED_TRAP)),
        "genome": ("Place in a genome", _FITTED_TRAP),
        "identity": ("Which molecule?", _FITTED_TRAP),
        "composition": ("GC content", _FITTED_TRAP),
    },
    (HAIRPIN, EXPLORE): {
        "folding": ("Landscape and hopping", ("hairpin", "hairpin_force", "seed")),
        "pull": ("Predict a pull", ("hairpin", *_TRAP[1:], "seed", "base")),
    },
    (HAIRPIN, ANALYSE): {
        "recording": ("Your file", ("stiffness",)),
        "rips": ("Rips", ("knows_hairpin", "hairpin", "knows_stiffness", "stiffness")),
        "hopping": ("Hopping", ("knows_hairpin", "hairpin")),
        "alignment": ("Fit and binding sites", ("hairpin", *_FITTED_TRAP)),
    },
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
    section = section_of(view, experiment)
    previews_a_pull = view == "recording" and section[0] != CONSTANT_FORCE
    return {*_VIEWS[section][view][1], *([] if previews_a_pull else ["conditions"])}
