"""The one store of state that every control, view and link reads."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import param

import unzip_core as uz
from dashboard.compute.setup import FORCE_RANGE, Setup
from dashboard.state.lab import EXAMPLE_NAME, Lab, PullLab
from dashboard.state.molecules import MAX_LENGTH, MOLECULE_SETTINGS, build_molecule, clean_bases
from dashboard.state.sections import (
    CONSTANT_FORCE,
    EXPERIMENTS,
    HAIRPIN,
    MOVING_TRAP,
    VIEW_TITLES,
    section_of,
)
from unzip_core.io.pulls import files_by_name

MAX_SEED = 2**53 - 1  # The largest whole number that a browser holds exactly.
MOST_KEPT = 3
CONDITION_NAMES = (
    *("energies", "energy_values", "celsius", "salt", "attempt_rate"),
    *("kuhn_length", "nucleotide_length", "stretch_modulus", "persistence_length"),
)
HAIRPIN_NAMES = ("stem", "loop", "worm_like")
_MOLECULE_NAMES = ("molecule", "start", "length", "gc_content", "molecule_seed", "unit", "sequence")
# What a kept result depends on.
KEPT_NAMES = (
    *_MOLECULE_NAMES,
    *("force", "repeats", "dt", "sigma", "weak_strong", "stiffness", "handles", *CONDITION_NAMES),
    *HAIRPIN_NAMES,
)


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

    stem = param.String(
        "GCGAGCCATAATCTCATCTG",
        doc="One strand of the stem, from the end that opens first; or the whole hairpin.",
    )
    loop = param.String("TTTT", doc="Leave it empty if the stem's field holds the whole hairpin.")
    worm_like = param.Boolean(True, label="Worm-like strands")
    hairpin_force = param.Number(
        12.4, bounds=(0.5, 60), label="Force (pN)", doc="What is held on the hairpin."
    )

    force = param.Number(
        17.4,
        bounds=FORCE_RANGE,
        step=0.1,
        label="Force (pN)",
        doc="What pulls the strands apart. Below the critical force they hardly open.",
    )
    repeats = param.Integer(
        40,
        bounds=(1, 10**6),
        label="Unzippings, R",
        doc="How often the molecule is opened for one read.",
    )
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
    sigma = param.Number(
        0.0,
        bounds=(0, 1),
        step=0.01,
        label="Strand noise, σ",
        doc="With i bases open, the measured position scatters by σ√i bases.",
    )
    noise_floor = param.Number(
        0.0,
        bounds=(0, 20),
        step=0.1,
        label="Noise floor (bp)",
        doc="The instrument's own noise, for the planner.",
    )
    stiffness = param.Number(
        0.3,
        bounds=(0.005, 100),
        step=0.05,
        label="Trap stiffness (pN/nm)",
        doc="A stiffer trap resolves finer detail.",
    )
    handles = param.Integer(
        2000,
        bounds=(100, 10**5),
        step=100,
        label="Handles (bp)",
        doc="The double-stranded DNA between the molecule and the beads.",
    )
    velocity = param.Number(
        100.0,
        bounds=(1, 10**5),
        step=10,
        label="Velocity (nm/s)",
        doc="How fast the trap moves away.",
    )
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
    celsius = param.Number(
        23.8, bounds=(0, 95), label="Temperature (°C)", doc="23.8 gives the paper's kT."
    )
    salt = param.Number(0.15, bounds=(0.001, 2), step=0.05, doc="Monovalent, in mol/l.")
    attempt_rate = param.Number(
        3.6e6,
        bounds=(1e3, 1e9),
        step=1e5,
        label="Attempt rate, r (1/s)",
        doc="How often the fork tries to move.",
    )
    kuhn_length = param.Number(
        1.5,
        bounds=(0.1, 10),
        step=0.1,
        label="Kuhn length (nm)",
        doc="The stiffness of a single strand.",
    )
    nucleotide_length = param.Number(
        0.56,
        bounds=(0.1, 2),
        step=0.01,
        label="Nucleotide (nm)",
        doc="The length of one base of a single strand.",
    )
    stretch_modulus = param.Number(
        None, bounds=(10, 10**6), step=50, label="Strand modulus (pN)", doc="None for no stretch."
    )

    persistence_length = param.Number(
        None,
        bounds=(0.1, 10),
        label="Persistence length (nm)",
        doc="Makes the strands worm-like, in place of the Kuhn length.",
    )

    target_error = param.Number(
        0.01,
        bounds=(0.001, 0.4),
        step=0.005,
        label="Target error, ε",
        doc="The share of the bases that may be misread, as 0.05 or 5%.",
    )
    time_budget = param.Number(
        3600.0,
        bounds=(1, 1e9),
        step=600,
        label="Time budget (s)",
        doc="The instrument time at hand.",
    )
    force_tolerance = param.Number(
        0.15,
        bounds=(0, 5),
        step=0.05,
        label="Force tolerance (pN)",
        doc="The plan must still hold when the force is off by this much.",
    )
    rezip_time = param.Number(
        1.0, bounds=(0, 1e4), label="Re-zipping time (s)", doc="The pause after each unzipping."
    )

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

    # The visitor's own settings and uploads, while an example stands in for them.
    _own = param.Parameter(None)

    def __init__(self, **params: Any) -> None:
        if params.get("sequence"):
            params.setdefault("molecule", "pasted")
        if params.get("energy_values"):
            params.setdefault("energies", "own")
        super().__init__(**params)
        self._lab, self._pulls = Lab(), PullLab()
        # True from a drop until its preview has told the experiment.
        self._unsorted = self._came_with_sequences = False
        self.param.watch(
            lambda *_: self._pulls.param.update(in_genomes=False), list(_MOLECULE_NAMES)
        )
        self._pulls.knows_hairpin = "stem" in params and self.stem != self.param.stem.default
        self.param.watch(lambda *_: self._pulls.param.update(knows_hairpin=True), ["stem", "loop"])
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

    def _keep_base_on_molecule(self, *_events: object) -> None:
        self.base = selected_base(self)

    @property
    def bases(self) -> str:
        """The sequence of the chosen molecule. Raises ValueError if the typed text is not one."""
        values = (getattr(self, name) for name in MOLECULE_SETTINGS[self.molecule])
        return build_molecule(
            self.molecule, *(value.item() if hasattr(value, "item") else value for value in values)
        )

    @property
    def model(self) -> uz.Model:
        """The conditions, for use with `unzip_core`."""
        if self.energies == "own" and self.energy_values is None:
            raise ValueError("there is no table of your own yet; load one under Conditions")
        own = self.energies == "own"
        table = uz.EnergyTable(np.reshape(self.energy_values, (4, 4))) if own else self.energies
        with without_table_warning():
            return self._model_with(table)

    def _model_with(self, table: uz.EnergyTable | str) -> uz.Model:
        return uz.model_in_buffer(
            self.force,
            energies=table,
            celsius=self.celsius,
            salt=None if self.energies in ("paper", "own") else self.salt,
            attempt_rate=self.attempt_rate,
            elasticity=uz.Elasticity(
                kuhn_length=self.kuhn_length,
                nucleotide_length=self.nucleotide_length,
                stretch_modulus=self.stretch_modulus,
                persistence_length=self.persistence_length,
            ),
        )

    @property
    def hairpin(self) -> uz.Hairpin:
        """The hairpin, for use with `unzip_core`. Raises ValueError if the typed text is none."""
        loop = clean_bases(self.loop, "the loop", shortest=1) if self.loop.strip() else None
        return uz.Hairpin(clean_bases(self.stem, "the stem", shortest=2), loop)

    @property
    def hairpin_model(self) -> uz.Model:
        """The conditions of the hairpin's views, which have a force and strands of their own."""
        model = replace(self.model, force=self.hairpin_force)
        strands = uz.Elasticity.worm_like(stretch_modulus=self.stretch_modulus)
        return replace(model, elasticity=strands) if self.worm_like else model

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
        with without_table_warning():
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
        self._pulls.locus = locus
        self.param.update(molecule="pasted", sequence=locus.bases)
        self._pulls.in_genomes = False

    @property
    def _locus(self) -> uz.Locus:
        own, bases = self._pulls.locus, self.bases
        if self.molecule == "lambda":
            return uz.Locus("lambda", bases, self.start)
        return own if own and own.bases == bases else uz.Locus("", bases)

    def load_traces(self, *paths: str | os.PathLike[str]) -> None:
        """Open files in the lab's views, as an upload would.

        Parameters
        ----------
        *paths : path
            The files.
        """
        self._lab.load(_contents(paths))
        self.experiment = CONSTANT_FORCE

    def load_pulls(self, *paths: str | os.PathLike[str]) -> None:
        """Open files in the views of the moving trap or of a hairpin, as an upload would.

        Parameters
        ----------
        *paths : path
            The files, or their folders. Those of several folders are grouped by them.
        """
        self._pulls.load(_contents(paths))
        self.experiment = HAIRPIN if self._section[0] == HAIRPIN else MOVING_TRAP

    def load_genomes(self, *paths: str | os.PathLike[str]) -> None:
        """Give the sequence files in which a pull is looked for, as an upload would.

        Unless a molecule has been chosen, the pulls are also aligned to their place in them.

        Parameters
        ----------
        *paths : path
            The files.
        """
        self._pulls.load_genomes(_contents(paths))
        if all(getattr(self, name) == self.param[name].default for name in _MOLECULE_NAMES):
            self._pulls.in_genomes = True

    def keep(self) -> None:
        """Keep the present result as a faint curve. Beyond three, the oldest goes."""
        now = self._to_keep()
        self.kept = (*(each for each in self.kept if each != now), now)[-MOST_KEPT:]

    def _to_keep(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEPT_NAMES}

    @property
    def _section(self) -> tuple[str, str]:
        return section_of(self.view, self.experiment)

    def _drop(self, files: list[tuple[str, bytes]]) -> None:
        """Both experiments get the files, so that the visitor can overrule the preview."""
        for lab in (self._lab, self._pulls):
            lab.param.update(files=(), time_from="", time_to="")
        self._unsorted = self.experiment != HAIRPIN
        for lab in (self._lab, self._pulls):
            lab.load(files)

    def _remember(self) -> None:
        """The settings from before the first example, and each lab's latest files of its own."""
        values, before = self._own or ({name: getattr(self, name) for name in SETTING_NAMES}, [])
        own = dict(before)
        labs = self._lab, self._pulls
        own |= {lab: lab.param.values() for lab in labs if not (lab.is_example and lab in own)}
        self._own = values, list(own.items())

    def _undo_example(self) -> None:
        """Files that were dropped since the example stay."""
        if self._own is not None:
            (values, labs), self._own = self._own, None
            self.param.update(values)
            for lab, own in labs:
                own = {
                    name: value for name, value in own.items() if name not in ("name", "genomes")
                }
                if any(file.name != EXAMPLE_NAME for file in lab.candidates):
                    del own["candidates"]
                if lab.is_example:
                    lab.restore(own)
            self._pulls.in_genomes |= dict(labs)[self._pulls]["in_genomes"]


@contextmanager
def without_table_warning() -> Iterator[None]:
    """The page says it beside the temperature, where the library would print it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this energy table is fixed")
        yield


def selected_base(settings: Settings) -> int:
    """A link or a program may name a base past the molecule's end."""
    try:
        return int(min(settings.base, len(settings.bases)))
    except ValueError:
        return int(settings.base)


def _contents(paths: tuple[str | os.PathLike[str], ...]) -> list[tuple[str, bytes]]:
    return [(name, path.read_bytes()) for name, path in files_by_name(paths).items()]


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
