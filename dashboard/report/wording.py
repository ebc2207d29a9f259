"""What a report says of its settings and its methods."""

import unzip_core as uz
from dashboard.page.text import with_error
from dashboard.state.molecules import MOLECULE_SETTINGS
from dashboard.state.sections import (
    ANALYSE,
    CONSTANT_FORCE,
    EXPLORE,
    HAIRPIN,
    MOVING_TRAP,
    controls_of,
    section_of,
)
from dashboard.state.settings import CONDITION_NAMES, Settings

_WALK = (
    "The fork is a random walk, which opens a bond at a rate set by its nearest-neighbour energy "
    "and closes one at a rate set by the work of stretching the strands. "
)
_HAIRPIN = (
    "The hairpin opens pair by pair, with nearest-neighbour energies, the loop entropies of "
    "SantaLucia and Hicks, and the width of the helix. Nothing in a prediction is fitted."
)
_METHODS = {
    (CONSTANT_FORCE, EXPLORE): _WALK + "All data here are simulated. Bases are called by Bayesian "
    "inference; forecasts take the likelihood as Gaussian in the bonds' energies.",
    (CONSTANT_FORCE, ANALYSE): _WALK
    + "The traces were scored by the likelihood of the fork's moves "
    "between samples, with a hidden Markov model where they are noisy.",
    (MOVING_TRAP, EXPLORE): _WALK
    + "All data here are simulated. The force curve is the equilibrium "
    "of the trap, worm-like handles and the opened strands in series.",
    (MOVING_TRAP, ANALYSE): "Each pull was compared with the equilibrium of the trap, worm-like "
    "handles, the opened strands and nearest-neighbour energies, by the likelihood of its samples. "
    "The calibration was fitted with it, and errors allow for the correlation between samples. A "
    "match is one that shuffled sequence would give with an E-value below 0.003.",
    (HAIRPIN, EXPLORE): _HAIRPIN + " All data here are simulated.",
    (HAIRPIN, ANALYSE): _HAIRPIN + " Rips give its size from the gap between a folded and an "
    "unfolded branch, and its free energy by Bennett's acceptance ratio. Hopping is fitted by a "
    "hidden Markov model of two states, with lifetimes corrected for missed events. A named "
    "hairpin is fitted by the likelihood of a pull's samples, together with the calibration.",
}
_SITES = (
    " Obstacles were found by a likelihood-ratio test against bare DNA, and grouped into sites at "
    "the modes of their density along the sequence. A pull counts for a site only if it was held "
    "there or got past it. Ranges are 95% intervals: Wilson's for a fraction, and Newcombe's and "
    "Welch's for differences between groups. Forces are given as mean ± standard deviation. "
    "Contacts are the steps of a rising staircase, fitted to the fork's position at each sample."
)
_LABELS = {"dt": "Sampling, Δt (s)", "jump_range": "Window, J", "salt": "Salt (mol/l)"}


def methods(settings: Settings, view: str) -> str:
    return _METHODS[section_of(view, settings.experiment)] + _SITES * (view == "alignment")


def settings_in_words(settings: Settings, view: str, own: tuple[str, ...]) -> dict[str, str]:
    """Those that act on a view, which has its `own` beside the sidebar's."""
    acting, lab = {*controls_of(view, settings.experiment), *own}, settings._pulls
    of_pulls = "fit_handles" in acting
    if of_pulls and lab.searches:
        acting.discard("molecule")
    acting |= {*MOLECULE_SETTINGS[settings.molecule]} if "molecule" in acting else set()
    for switch, part in (("knows_hairpin", "hairpin"), ("knows_stiffness", "stiffness")):
        acting -= {part} if switch in acting and not getattr(lab, switch) else set()
    acting |= {"stem", "loop"} if "hairpin" in acting else set()
    acting |= set(CONDITION_NAMES) if "conditions" in acting else set()
    acting -= {"attempt_rate"} if of_pulls else set()
    acting -= {"salt"} if settings.energies in ("paper", "own") else set()
    if settings._is_of_hairpin(view):
        acting |= {"worm_like"}
        acting -= {"kuhn_length", "nucleotide_length"} if settings.worm_like else set()
    words = {}
    for name in (name for name in Settings.param if name in acting):
        parameter, value = Settings.param[name], getattr(settings, name)
        names = {each: key for key, each in (getattr(parameter, "names", None) or {}).items()}
        shown = f"{value:,.12g}" if type(value) in (int, float) else str(names.get(value, value))
        if value is not None:
            words[_LABELS.get(name, parameter.label)] = (
                shown if len(shown) < 300 else shown[:60] + "…"
            )
    if of_pulls:
        words |= {Settings.param.handles.label: "fitted"} if lab.fit_handles else {}
        words |= {"Held fixed": lab.fixed, "Obstacles above (pN)": lab.obstacle_force}
    return {label: value for label, value in words.items() if value}


def instrument_rows(instruments: list[uz.Instrument]) -> list[tuple[str, str]]:
    """Each value of one instrument with its error; of many, the median and the range."""
    rows = []
    for name in instruments[0].table()["name"]:
        ordered = sorted(instruments, key=lambda each: getattr(each, name))
        middle, unit = (
            ordered[len(ordered) // 2],
            instruments[0].table().set_index("name")["unit"][name],
        )
        words = with_error(getattr(middle, name), middle.errors.get(name, 0))
        low, high = (with_error(getattr(each, name), 0) for each in (ordered[0], ordered[-1]))
        words += f"; from {low} to {high} in the pulls" if low != high else ""
        rows.append((name.replace("_", " ") + (f" ({unit})" if unit else ""), words))
    return rows
