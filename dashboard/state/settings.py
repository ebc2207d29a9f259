"""The one store of state that every control, view and link reads."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np
import param

import unzip_core as uz
from dashboard.compute.setup import FORCE_RANGE, Setup
from dashboard.compute.steps import Listed
from dashboard.page.text import sentence
from dashboard.state.molecules import (
    MAX_LENGTH,
    MOLECULE_SETTINGS,
    as_typed,
    build_hairpin,
    build_molecule,
)
from dashboard.state.sections import EXPERIMENTS, VIEW_TITLES, section_of
from dashboard.state.uploads import READING_NAMES, SWITCHES, Uploads, short_names, to_list
from unzip_core._notices import collected
from unzip_core.analyses import blockages
from unzip_core.analyses.constant_force import GOALS, NOISE_FLOOR, REPEATS, SIGMA
from unzip_core.analyses.description import (
    CONSTANT_FORCE,
    HAIRPIN,
    MOVING_TRAP,
    Given,
    Option,
    as_files,
)
from unzip_core.analyses.hairpins import LIFETIME
from unzip_core.analyses.molecules import phage
from unzip_core.analyses.physics import CONDITIONS, FORCE, TWEEZERS, VELOCITY, model_at
from unzip_core.analyses.steps import Runner, Step

MAX_SEED = 2**53 - 1  # The largest whole number that a browser holds exactly.
MOST_KEPT = 3
_NUMBERING = r"([1-9]\d{0,11})([+-])(\d{0,12}):(.{1,200})\Z"
_WORM_LIKE_NUCLEOTIDE = uz.Elasticity.worm_like().nucleotide_length
_CONSTANTS = [option for option in CONDITIONS.options if option.bounds]
CONDITION_NAMES = ("energies", "energy_values", *(option.name for option in _CONSTANTS))
HAIRPIN_NAMES = ("stem", "loop", "worm_like")
_MOLECULE_NAMES = ("molecule", "start", "length", "gc_content", "molecule_seed", "unit", "sequence")
# What a kept result depends on.
KEPT_NAMES = (
    *_MOLECULE_NAMES,
    *("force", "repeats", "dt", "sigma", "weak_strong", "stiffness", "handles", *CONDITION_NAMES),
    *HAIRPIN_NAMES,
)


def _number(option: Option, usual: float | None = None, kind: Any = param.Number) -> Any:
    start, doc = usual or option.usual or option.default, sentence(option.help)
    return kind(start, bounds=option.bounds, label=option.title, doc=doc)


class Settings(param.Parameterized):
    """What is simulated, and what is looked at. Bases count from 1 here, as on the plots.

    Parameters
    ----------
    **params
        Any of the settings, as listed in the dashboard's manual.
    """

    molecule = param.Selector(
        objects={
            "Region of λ": "lambda",
            "Random": "random",
            "Repeats": "repeats",
            "Your own": "pasted",
        },
        doc="The DNA that is unzipped. λ is a phage whose genome is a standard in this field.",
    )
    start = param.Integer(1, bounds=(1, 48_501), label="First base", doc="Of the region of λ.")
    length = param.Integer(450, bounds=(2, MAX_LENGTH), label="Length (bp)")
    gc_content = param.Number(
        0.5, bounds=(0, 1), step=0.05, label="GC content", doc="The share of G and C."
    )
    molecule_seed = param.Integer(
        1, bounds=(0, MAX_SEED), label="Molecule seed", doc="Picks the random molecule."
    )
    unit = param.String("GATC", label="Repeated unit")
    sequence = param.String("", doc="The pasted bases. Setting it selects the pasted molecule.")

    numbering = param.String(
        "",
        regex=rf"$|{_NUMBERING}",
        doc="Where the pasted bases lie: first base, strand, a circle's length, and the record's "
        "name, as in 5001+:lambda.",
    )

    stem = param.String(
        "GCGAGCCATAATCTCATCTG",
        doc="One strand of the stem, from the end that opens first; or the whole hairpin, of DNA "
        "or RNA: as bases, with its dot-bracket, or as it is ordered.",
    )
    loop = param.String("TTTT", doc="Leave it empty if the stem's field holds the whole hairpin.")
    worm_like = param.Boolean(True, label="Worm-like strands")
    lifetime = _number(replace(LIFETIME, bounds=(1e-6, 1e4)))
    hairpin_force = param.Number(
        12.4, bounds=(0.5, 60), label="Force (pN)", doc="What is held on the hairpin."
    )

    force = _number(replace(FORCE, bounds=FORCE_RANGE), 17.4)
    repeats = _number(replace(REPEATS, bounds=(1, 10**6)), 40, param.Integer)
    dt = param.Number(
        None,
        bounds=(0, 0.01),
        doc="The time between two measurements of the fork. Ideal, or None, sees every step.",
    )
    jump_range = param.Integer(
        None,
        bounds=(0, 10),
        doc="Use the paper's decoder, which ignores moves of over J bases. Off is our decoder.",
    )
    sigma = _number(replace(SIGMA, bounds=(0, 1)))
    noise_floor = _number(replace(NOISE_FLOOR, bounds=(0, 20)))
    stiffness = _number(TWEEZERS.options[0], 0.3)
    handles = _number(TWEEZERS.options[1], 2000, param.Integer)
    velocity = _number(VELOCITY)
    cycles = _number(replace(blockages.CYCLES, bounds=(2, 1000)), kind=param.Integer)
    height_noise = _number(replace(blockages.NOISE, bounds=(0.1, 5)))
    oligo_length = _number(replace(blockages.OLIGO_LENGTH, bounds=(3, 4)), kind=param.Integer)
    binding_rate = _number(replace(blockages.BINDING_RATE, bounds=(0.01, 0.9)))
    pulls = param.Integer(1, bounds=(1, 1000), doc="How many pulls are pooled for one read.")
    samples = param.Integer(
        1000,
        bounds=(1, 10**5),
        label="Experiments",
        doc="How many simulated experiments the points average over.",
    )
    seed = param.Integer(
        1, bounds=(0, MAX_SEED), doc="The same seed gives the same random numbers."
    )
    decoder = param.Selector(
        objects={"Most likely": "viterbi", "Average Bayesian": "average"},
        doc="Call the likeliest whole sequence, or each base by its own probability.",
    )
    weak_strong = param.Boolean(
        False,
        label="Only weak (A, T) or strong (C, G)",
        doc="Tell only A and T from C and G, which takes less data.",
    )

    energies = param.Selector(
        objects={
            "Paper": "paper",
            "SantaLucia": "santalucia",
            "Huguet 2010": "huguet",
            "Your own": "own",
        },
        label="Energy table",
        doc="How strongly each pair of neighbouring bases binds.",
    )
    energy_values = param.NumericTuple(
        None, length=16, doc="Your own g₀, row by row in the order ATCG."
    )
    # The buffer's and the strands' constants follow the class.

    target_error, time_budget, force_tolerance, rezip_time = map(_number, GOALS)

    pattern = param.Selector(
        objects={
            "Weak, no stacking": "W",
            "Strong, no stacking": "S",
            "WW, stacked": "WW",
            "SS, stacked": "SS",
            "SW, stacked": "SW",
        },
        label="Two-letter molecule",
    )
    delta = param.Number(
        0.5, bounds=(0.1, 4), step=0.1, label="Δ (kT)", doc="Of the two-letter models."
    )

    view = param.Selector(objects=list(VIEW_TITLES), default="errors", doc="The view that is open.")
    experiment = param.Selector(
        objects=EXPERIMENTS, doc="Which is meant, in the views that several experiments have."
    )
    kept = param.Parameter((), doc="The results kept for comparison, as a dict of settings each.")
    base = param.Integer(
        120,
        bounds=(1, MAX_LENGTH),
        label="Selected base",
        doc="The base that plots mark. A tap on a plot sets it too.",
    )
    zoom = param.Range(
        None, bounds=(1, MAX_LENGTH), doc="The first and last base on show; None for all."
    )

    stopped = param.Boolean(False, doc="Halts the work in progress, until a setting changes.")
    going_on = param.Boolean(
        False, doc="Lifts the limits on a simulation, until a setting changes."
    )

    # The visitor's own settings, while an example stands in for them.
    _own = param.Parameter(None)
    # Why the bases that were pasted last are no molecule.
    _unusable = ""

    def __init__(self, **params: Any) -> None:
        if params.get("sequence"):
            params.setdefault("molecule", "pasted")
        if params.get("energy_values"):
            params.setdefault("energies", "own")
        if params.get("persistence_length"):
            params.setdefault("nucleotide_length", _WORM_LIKE_NUCLEOTIDE)
        super().__init__(**params)
        self._uploads = uploads = Uploads()
        self._examples_shown = 0
        self.param.watch(self._drop_numbering, ["sequence", "numbering"], onlychanged=False)
        # While simulated files are on show: the settings before and with them, and the list before.
        self._replaced: tuple[dict[str, Any], dict[str, Any], dict[str, Any]] | None = None
        # From a drop until its preview has told the experiment: the view to go on to in each.
        self._landing: dict[str, str] | None = None
        self.param.watch(lambda *_: uploads.param.update(in_genomes=False), list(_MOLECULE_NAMES))
        uploads.knows_hairpin = "stem" in params and self.stem != self.param.stem.default
        self.param.watch(lambda *_: uploads.param.update(knows_hairpin=True), ["stem", "loop"])
        lengths = ["persistence_length", "nucleotide_length"]
        self.param.watch(self._follow_the_strands, lengths, onlychanged=False)
        if "base" not in params:
            self._keep_base_on_molecule()
        self.param.watch(self._keep_base_on_molecule, ["molecule", "length", "sequence"])
        self.param.watch(lambda *_: self.param.update(stopped=False), list(SETTING_NAMES))
        computed = [name for name in SETTING_NAMES if name not in ("base", "zoom", "kept")]
        self.param.watch(lambda *_: self.param.update(going_on=False), computed)

    @param.depends("sequence", watch=True)
    def _select_pasted(self) -> None:
        if self.sequence:
            self.molecule = "pasted"

    def _drop_numbering(self, *events: Any) -> None:
        """It goes with its bases."""
        if [event.name for event in events] == ["sequence"] and events[0].old != events[0].new:
            self.numbering = ""

    def _follow_the_strands(self, *events: Any) -> None:
        """A worm-like strand has a longer nucleotide, unless that is set with it or was changed."""
        (event, *others), usual = events, self.param.nucleotide_length.default
        if event.name == "persistence_length" and not others and bool(event.old) != bool(event.new):
            old, new = (usual, _WORM_LIKE_NUCLEOTIDE)[:: 1 if event.new else -1]
            self.nucleotide_length: float = (
                new if self.nucleotide_length == old else self.nucleotide_length
            )

    def _keep_base_on_molecule(self, *_events: object) -> None:
        self.base = selected_base(self)

    @property
    def bases(self) -> str:
        """The sequence of the chosen molecule. Raises ValueError if the typed text is not one."""
        if self.molecule == "pasted" and not self.sequence and self._unusable:
            raise ValueError(self._unusable)
        values = (getattr(self, name) for name in MOLECULE_SETTINGS[self.molecule])
        return build_molecule(
            self.molecule, *(value.item() if hasattr(value, "item") else value for value in values)
        )

    @property
    def model(self) -> uz.Model:
        """The conditions, for use with `unzip_core`."""
        return quietly(model_at(Given(condition_values(self)), self.force))

    @property
    def hairpin(self) -> uz.Hairpin:
        """The hairpin, for use with `unzip_core`. Raises ValueError if the typed text is none."""
        return build_hairpin(self.stem, self.loop)[0]

    def _use_hairpin_file(self, content: bytes) -> None:
        with collected():  # The views say what is taken.
            try:
                hairpin = uz.read_hairpin(content)
            except ValueError:
                if not self.loop:
                    raise
                hairpin = uz.read_hairpin(content, self.loop)
        self.param.update(as_typed(hairpin))

    @property
    def hairpin_model(self) -> uz.Model:
        """The conditions of the hairpin's views, which have a force and strands of their own."""
        values = condition_values(self, of_hairpin=True)
        return quietly(model_at(Given(values), self.hairpin_force))

    def _is_of_hairpin(self, view: str) -> bool:
        return section_of(view, self.experiment)[0] == HAIRPIN

    @property
    def tweezers(self) -> uz.Tweezers:
        """The moving trap and its handles, for use with `unzip_core`."""
        return uz.Tweezers(self.stiffness, self.handles)

    def use_model(self, model: uz.Model) -> None:
        """Take over all the conditions of `model` but its force, such as those of a calibration.

        Parameters
        ----------
        model : Model
            Its table becomes your own.
        """
        values = {"attempt_rate": model.attempt_rate, **vars(model.elasticity)}
        with collected():
            if model.kT != uz.model_in_buffer(0, celsius=self.celsius).kT:
                values["celsius"] = model.conditions.celsius
        self._use_values(
            values | {"energies": "own", "energy_values": tuple(np.ravel(model.energies).tolist())}
        )

    def _use_values(self, values: dict[str, Any]) -> None:
        """Change several settings, or none if one lies outside the dashboard's limits."""
        for name, value in values.items():
            low, high = getattr(self.param[name], "bounds", None) or (None, None)
            if value is not None and low is not None and not low <= value <= high:
                raise ValueError(
                    f"the dashboard takes {name} from {low:g} to {high:g}, and this is {value:g}"
                )
        self.param.update(values)

    def use_locus(self, locus: uz.Locus) -> None:
        """Make a stretch of a record the molecule. Pulls then get the record's own numbering.

        Parameters
        ----------
        locus : Locus
            From `Record.locus`, or one of `GenomeSearch.loci`.
        """
        build_molecule("pasted", locus.bases)
        self._uploads.locus = locus
        place = f"{locus.first}{locus.strand}{locus.record_length or ''}:{locus.name:.200}"
        numbering = place if re.match(_NUMBERING, place) else ""
        self.param.update(molecule="pasted", sequence=locus.bases, numbering=numbering)
        self._uploads.in_genomes = False

    def load_files(self, *paths: str | os.PathLike[str]) -> None:
        """Add files to the list, as dropping them on the page would.

        Parameters
        ----------
        *paths : path
            Recordings and sequences, or their folders, which then are the groups.
        """
        self._add_files(_listed(paths, ""))

    def load_traces(self, *paths: str | os.PathLike[str]) -> None:
        """Open traces in the views of constant force, in place of the earlier ones.

        Parameters
        ----------
        *paths : path
            The files.
        """
        self._replace_files(paths, "traces")
        self.experiment = CONSTANT_FORCE

    def load_pulls(self, *paths: str | os.PathLike[str]) -> None:
        """Open files in the views of the moving trap or of a hairpin, in place of the earlier ones.

        Parameters
        ----------
        *paths : path
            The files, or their folders. Those of several folders are grouped by them.
        """
        self._replace_files(paths, "pulls")
        self.experiment = HAIRPIN if self._section[0] == HAIRPIN else MOVING_TRAP

    def load_genomes(self, *paths: str | os.PathLike[str]) -> None:
        """Give the sequence files in which a pull is looked for, in place of the earlier ones.

        Unless a molecule has been chosen, the pulls are also aligned to their place in them.

        Parameters
        ----------
        *paths : path
            The files.
        """
        self._replace_files(paths, "genomes")
        if all(getattr(self, name) == self.param[name].default for name in _MOLECULE_NAMES):
            self._uploads.in_genomes = True

    def _replace_files(self, paths: Any, role: str) -> None:
        files = _listed(paths, role)
        if role != "genomes":
            self._leave_example()
        self._uploads.remove(file.name for file in self._uploads.listed(role))
        self._add_files(files)

    def _add_files(self, files: list[Listed], landing: dict[str, str] | None = None) -> list[str]:
        """Returns the options that were for the earlier recordings alone, and are taken back."""
        uploads, state = self._uploads, dict[str, Any]()
        if any(not file.is_sequence for file in files):
            self._leave_example()
            state["options"] = {k: v for k, v in uploads.options.items() if k in READING_NAMES}
        elif self._replaced:  # Sequences of one's own outlast the example.
            self._replaced[2]["files"] += tuple(files)
        if any(file.is_sequence and not file.only for file in files):
            state["in_genomes"] = True
        taken_back = uploads.options.keys() - state.get("options", uploads.options)
        self._landing = landing
        uploads.add(files, **state)
        return sorted(taken_back)

    def _remove_files(self, names: list[str]) -> None:
        self._uploads.remove(names)
        if self._replaced and not self._uploads.has_recordings:
            self._leave_example()

    def keep(self) -> None:
        """Keep the present result as a faint curve. Beyond three, the oldest goes."""
        now = self._to_keep()
        self.kept = (*(each for each in self.kept if each != now), now)[-MOST_KEPT:]

    def _to_keep(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEPT_NAMES}

    @property
    def _section(self) -> tuple[str, str]:
        return section_of(self.view, self.experiment)

    def _remember(self) -> None:
        """The settings from before the first example."""
        values = {name: getattr(self, name) for name in SETTING_NAMES}
        self._examples_shown += 1
        self._own = self._own or (values, {k: getattr(self._uploads, k) for k in SWITCHES})

    def _show_example(
        self, files: list[Listed], values: dict[str, Any], state: dict[str, Any]
    ) -> None:
        own = self._own
        self._leave_example()
        self._own, uploads = own, self._uploads
        self._remember()
        before = {name: getattr(self, name) for name in values if name != "experiment"}
        self._replaced = before, values, uploads.state()
        # Emptied first, so that no view works on a mixture of the old and the new.
        uploads.param.update(Uploads().state())
        self.param.update(values)
        uploads.add(files, **state)

    def _leave_example(self) -> None:
        """Bring back the visitor's list, and each setting that is still the example's."""
        uploads = self._uploads
        if self._replaced is None:
            uploads.remove(file.name for file in uploads.files if uploads.truth)
            return
        (before, values, state), self._replaced, self._own = self._replaced, None, None
        edited = {name for name in before if getattr(self, name) != values[name]}
        uploads.files = ()
        self.param.update({name: before[name] for name in before.keys() - edited})
        knows = {"knows_hairpin": {"stem", "loop"}, "knows_stiffness": {"stiffness"}}
        uploads.param.update(state | {key: True for key, names in knows.items() if names & edited})

    def _undo_example(self) -> None:
        values, switches = self._own or ({}, {})
        self._leave_example()
        self.param.update(values, _own=None)
        self._uploads.param.update(switches)


for _option in _CONSTANTS:
    Settings.param.add_parameter(_option.name, _number(_option))


def quietly(step: Step) -> Any:
    """The page says beside the temperature that a table is fixed, where the library would warn."""
    with collected():
        return Runner().value(step)


def condition_values(settings: Settings, *, of_hairpin: bool = False) -> dict[str, Any]:
    """The values of the options of `CONDITIONS`."""
    numbers = {option.name: getattr(settings, option.name) for option in _CONSTANTS}
    values: dict[str, Any] = {name: value and float(value) for name, value in numbers.items()}
    values["energies"] = settings.energies
    if settings.energies == "own":
        if settings.energy_values is None:
            raise ValueError("there is no table of your own yet; load one under Conditions")
        values["energies"] = np.reshape(settings.energy_values, (4, 4)).tolist()
    if settings.energies in ("paper", "own"):
        values["salt"] = None
    if of_hairpin and settings.worm_like:
        values |= {"worm_like": True, "kuhn_length": None, "nucleotide_length": None}
    return values


def molecule_step(settings: Settings) -> Step | uz.Locus:
    own, bases, first = settings._uploads.locus, settings.bases, settings.start
    if settings.molecule == "lambda":
        return Step(".locus()", phage(), first, first + len(bases) - 1)
    if own and own.bases == bases:
        return own
    if settings.molecule != "pasted" or not (found := re.match(_NUMBERING, settings.numbering)):
        return uz.Locus("", bases)
    return uz.Locus(found[4], bases, int(found[1]), found[2], int(found[3] or 0) or None)


def selected_base(settings: Settings) -> int:
    """A link or a program may name a base past the molecule's end."""
    try:
        return int(min(settings.base, len(settings.bases)))
    except ValueError:
        return int(settings.base)


def _listed(paths: Any, role: str) -> list[Listed]:
    files: Any = short_names(as_files(paths))
    return [to_list(name, file.content.read_bytes(), role) for file, name in files.items()]


SETTING_NAMES = tuple(
    name for name in Settings.param if name not in ("name", "stopped", "going_on", "_own")
)


def freeze(settings: Settings, *, with_molecule: bool = True, view: str = "errors") -> Setup:
    if settings._is_of_hairpin(view):
        stem, model = settings.hairpin.stem if with_molecule else "", settings.hairpin_model
        return Setup(
            stem,
            model,
            repeats=1,
            samples=1,
            seed=settings.seed,
            method=None,
            weak_strong=False,
            dt=None,
            jump_range=None,
            sigma=0.0,
        )
    jump_range = (settings.jump_range or None) if settings.dt else None
    return Setup(
        sequence=settings.bases if with_molecule else "",
        model=settings.model,
        repeats=settings.repeats,
        samples=settings.samples,
        seed=settings.seed,
        method="average" if settings.decoder == "average" and not jump_range else None,
        dt=settings.dt or None,
        jump_range=jump_range,
        sigma=settings.sigma,
        weak_strong=settings.weak_strong,
    )
