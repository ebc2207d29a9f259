"""What a report says of its settings and its methods."""

from collections.abc import Iterable

import unzip_core as uz
from dashboard.page.text import with_error
from dashboard.state.molecules import MOLECULE_SETTINGS
from dashboard.state.sections import CONSTANT_FORCE, HAIRPIN, MOVING_TRAP, controls_of, section_of
from dashboard.state.settings import Settings, condition_values
from unzip_core.analyses.blockages import READING_BASES
from unzip_core.analyses.constant_force import WALK
from unzip_core.analyses.description import BLOCKAGES, Call, Given, Option
from unzip_core.analyses.hairpins import HAIRPIN_MODEL
from unzip_core.analyses.physics import CONDITIONS

_METHODS = {
    CONSTANT_FORCE: f"{WALK} Bases are called by Bayesian inference; forecasts take the likelihood "
    "as Gaussian in the bonds' energies.",
    MOVING_TRAP: f"{WALK} The force curve is the equilibrium of the trap, worm-like handles and "
    "the opened strands in series.",
    HAIRPIN: HAIRPIN_MODEL,
    BLOCKAGES: READING_BASES,
}
_UNSAID = ("runners_up", "count_from")
_LABELS = {"dt": "Sampling, Δt (s)", "jump_range": "Window, J"}


def methods(settings: Settings, view: str) -> str:
    return f"{_METHODS[section_of(view, settings.experiment)[0]]} All data here are simulated."


def settings_in_words(settings: Settings, view: str, own: tuple[str, ...]) -> dict[str, str]:
    """Those that act on a view of simulations, which has its `own` beside the sidebar's."""
    acting = {*controls_of(view, settings.experiment), *own}
    acting |= {*MOLECULE_SETTINGS[settings.molecule]} if "molecule" in acting else set()
    acting |= {"stem", "loop"} if "hairpin" in acting else set()
    words: dict[str, str] = {}
    for name in (name for name in Settings.param if name in acting):
        parameter, value = Settings.param[name], getattr(settings, name)
        names = {each: key for key, each in (getattr(parameter, "names", None) or {}).items()}
        shown = f"{value:,.12g}" if type(value) in (int, float) else str(names.get(value, value))
        words |= {} if value is None else {_LABELS.get(name, parameter.label): _cut(shown)}
    given = Given(condition_values(settings, of_hairpin=settings._is_of_hairpin(view)))
    CONDITIONS(given)
    return words | _in_words(CONDITIONS.options if "conditions" in acting else (), given)


def call_in_words(call: Call) -> dict[str, str]:
    """The values that the call computes with."""
    values, words = call.values, {}
    if (locus := call.runner.value(values["locus"])) is not None:
        ends = locus.base_number(1), locus.base_number(len(locus.bases))
        place = "{}, from base {:,} to {:,}".format(locus.name, *ends)
        words["Molecule"] = place if locus.name else _cut(locus.bases)
    options = (each for each in call.analysis.options.values() if each.name not in _UNSAID)
    fitted = "handles" in values and values["handles"] is None
    return words | _in_words(options, values) | ({"Handles (bp)": "fitted"} if fitted else {})


def _in_words(options: Iterable[Option], given: Given) -> dict[str, str]:
    def shown(option: Option) -> str:
        value = given[option.name]
        if option.name == "energies" and not isinstance(value, str):
            return "your own: " + " ".join(f"{each:.4g}" for row in value for each in row)
        if isinstance(value, uz.Hairpin):
            return value.sequence
        numbered = option.name.endswith(("column", "record")) and isinstance(value, int)
        return "yes" if value is True else f"number {value + 1}" if numbered else option.text(value)

    listed = (each for each in options if each.flag != "" and not each.files)
    return {each.title: _cut(shown(each)) for each in listed if _is_given(given[each.name])}


def _is_given(value: object) -> bool:
    return value is not None and value is not False


def _cut(text: str) -> str:
    return text if len(text) < 300 else text[:60] + "…"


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
