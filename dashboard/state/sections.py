"""The views by what the user does, and the controls that act on each."""

_SIMULATION = ("molecule", "force", "repeats", "dt", "jump_range", "sigma", "decoding", "chance")
_ONLY_HANDLES = ("stiffness", "handles")

# For each view its title and its controls.
_VIEWS: dict[str, dict[str, tuple[str, tuple[str, ...]]]] = {
    "Constant force": {
        "overview": ("Overview", _SIMULATION),
        "read": ("One read", _SIMULATION),
        "errors": ("Errors", _SIMULATION),
        "landscape": ("Pauses", _SIMULATION),
        "trends": ("Force and repeats", _SIMULATION),
        "correlations": ("Error clusters", _SIMULATION),
        "decay": ("Repeats needed", _SIMULATION),
        "two_way": ("Both ends", _SIMULATION),
        "bandwidth": ("Sampling", _SIMULATION),
        "noise": ("Noise", _SIMULATION),
        "theory": ("Theory", _SIMULATION),
    },
    "Moving trap": {
        "pull": ("Predict a pull", ("molecule", *_ONLY_HANDLES, "velocity", "chance")),
        "pull_errors": (
            "Read bases by pulling",
            ("molecule", "force", *_ONLY_HANDLES, "velocity", "chance"),
        ),
    },
    "Own data": {
        "recording": ("Your file", ("force",)),
        "decoded": ("Read the bases", ("force", "decoding")),
        "identity": ("Which molecule?", ("force", *_ONLY_HANDLES)),
        "calibration": ("Calibrate", ("molecule", "force", "repeats")),
        "genome": ("Place in a genome", _ONLY_HANDLES),
        "alignment": ("Obstacles", ("molecule", *_ONLY_HANDLES)),
        "composition": ("GC content", _ONLY_HANDLES),
        "planner": ("Plan", ("molecule", "dt", "sigma", "decoding")),
    },
}
SECTIONS = {
    section: {key: title for key, (title, _) in views.items()} for section, views in _VIEWS.items()
}
VIEW_TITLES = {key: title for views in SECTIONS.values() for key, title in views.items()}
CONTROLS = {key: names for views in _VIEWS.values() for key, (_, names) in views.items()}
