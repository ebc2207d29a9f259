"""Questions, and the paper's figures, as settings."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    title: str
    settings: dict[str, Any]


def _preset(title: str, view: str, **settings: Any) -> Preset:
    return Preset(title, {"view": view, **settings})


QUESTIONS = {
    "real": _preset(
        "What can a real instrument read?",
        "errors",
        start=5001,
        length=100,
        base=20,
        repeats=500,
        dt=1e-5,
        sigma=0.22,
    ),
    "both": _preset("Does pulling from both ends help?", "two_way", force=16.4, repeats=10),
    "trap": _preset("Is a moving trap quicker?", "pull_errors", force=16.4, velocity=300.0),
    "hairpin": _preset("How does a hairpin hop?", "folding"),
    "blocked": _preset("How many cycles read a base?", "blockage_study", length=100, base=50),
    "which": _preset("Which molecule is this?", "identity", start=5001, length=60, base=20),
}
_FIGURES = {
    "gf50": _preset("Landscape of 50 bases", "landscape", length=50, force=15.9, base=10),
    "dinf15.5": _preset("Pauses and jumps of one unzipping", "landscape", length=1000, force=16.4),
    "omega1run": _preset("Error of one unzipping against force", "trends", force=16.4, repeats=1),
    "sigmarun": _preset("Error against R", "trends", force=16.4),
    "sigmarun B": _preset(
        "The same for weak against strong", "trends", force=16.4, weak_strong=True
    ),
    "ombaserun": _preset("Error and entropy of each base", "errors", force=16.4),
    "visit": _preset("Valleys, and openings of each base", "landscape", force=16.4),
    "epsilonif40": _preset(
        "Locked-in blocks at 40 pN",
        "correlations",
        length=50,
        force=40,
        repeats=50,
        base=6,
        samples=20_000,
    ),
    "ptws": _preset("Sojourn times, weak and strong", "theory", delta=2.84, force=60, repeats=2),
    "omteo": _preset("Error without stacking", "theory", pattern="S", force=60),
    "omteostack": _preset(
        "Error with stacking", "theory", pattern="WW", delta=1, force=60, repeats=5
    ),
    "omseqalt": _preset(
        "An alternating molecule", "theory", pattern="SW", delta=1, force=60, repeats=5
    ),
    "omteoforce": _preset("Error near the critical force", "theory", force=11.1, repeats=20),
    "phdi": _preset("Phase diagram", "theory", delta=0.49, force=14),
    "Rpd": _preset("Rc of each base", "decay", length=400, base=27),
    "rcbf": _preset("Two-way unzipping", "two_way"),
    "p_jump": _preset("Jumps between samples", "bandwidth", dt=1e-5, jump_range=10, length=120),
    "om_jumps": _preset(
        "Error against Δt and J", "bandwidth", force=16.4, repeats=1, dt=1e-6, jump_range=4
    ),
    "om_run": _preset("Error against R at J = 4", "trends", force=16.4, dt=1e-6, jump_range=4),
    "ssdnafig2": _preset(
        "Strand fluctuations", "noise", force=16, sigma=0.22, length=40, start=5001, base=10
    ),
    "ssdnafig": _preset(
        "Success without deconvolution", "noise", sigma=0.22, delta=2.8, length=40, base=10
    ),
}
PRESETS = QUESTIONS | _FIGURES
# The first figure of each group, in the paper's order.
HEADINGS = {
    "real": "Questions",
    "gf50": "The paper: the model",
    "omega1run": "The paper: simulated reads",
    "ptws": "The paper: theory",
    "rcbf": "The paper: realistic data",
}
