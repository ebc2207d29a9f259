"""The one store of state that every control, view and link reads."""

from dataclasses import dataclass, field
from typing import Any

import param

import unzip_core as uz
from dashboard.molecules import MAX_LENGTH, MOLECULE_SETTINGS, build_molecule

FORCE_RANGE = (5, 60)
MAX_SEED = 2**53 - 1  # The largest whole number that a browser holds exactly.

VIEW_TITLES = {
    "errors": "Errors",
    "landscape": "Landscape",
    "read": "One read",
    "trends": "R and force",
    "correlations": "Correlations",
    "decay": "Rc",
    "two_way": "Two-way",
    "bandwidth": "Bandwidth",
    "noise": "Noise",
    "theory": "Theory",
}


@dataclass(frozen=True)
class Setup:
    """A frozen copy of the settings that decide the numbers."""

    sequence: str = field(repr=False)
    model: uz.Model
    repeats: int
    samples: int
    seed: int
    method: str | None
    weak_strong: bool
    dt: float | None
    jump_range: int | None
    sigma: float

    @property
    def ideal(self) -> bool:
        """Whether the theory's assumptions hold."""
        return not self.dt and not self.sigma


class Settings(param.Parameterized):
    """What is simulated, and what is looked at. Bases count from 1 here, as on the plots."""

    molecule = param.Selector(
        objects={
            "Region of λ": "lambda",
            "Random": "random",
            "Repeats": "repeats",
            "Pasted": "pasted",
        }
    )
    start = param.Integer(1, bounds=(1, 48_501), label="First base", doc="Of the region of λ.")
    length = param.Integer(450, bounds=(2, MAX_LENGTH), label="Length (bp)")
    gc_content = param.Number(0.5, bounds=(0, 1), step=0.05, label="GC content")
    molecule_seed = param.Integer(1, bounds=(0, MAX_SEED), label="Molecule seed")
    unit = param.String("GATC", label="Repeated unit")
    sequence = param.String("", doc="The pasted bases. Setting it selects the pasted molecule.")

    force = param.Number(17.4, bounds=FORCE_RANGE, step=0.1, label="Force (pN)")
    repeats = param.Integer(40, bounds=(1, 10**6), label="Unzippings, R")
    dt = param.Number(None, bounds=(0, 0.01), doc="In seconds; None or 0 for ideal bandwidth.")
    jump_range = param.Integer(
        None, bounds=(0, 10), doc="J of the paper's window decoder; None or 0 for ours."
    )
    sigma = param.Number(0.0, bounds=(0, 1), step=0.01, label="Strand noise, σ")
    samples = param.Integer(1000, bounds=(1, 10**5), doc="Simulated experiments per study.")
    seed = param.Integer(1, bounds=(0, MAX_SEED))
    decoder = param.Selector(objects={"Most likely": "viterbi", "Average Bayesian": "average"})
    weak_strong = param.Boolean(False, label="Only weak (A, T) or strong (C, G)")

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

    view = param.Selector(objects=list(VIEW_TITLES), doc="The view that is open.")
    base = param.Integer(120, bounds=(1, MAX_LENGTH), doc="The selected base.")
    zoom = param.Range(
        None, bounds=(1, MAX_LENGTH), doc="The first and last base on show; None for all."
    )

    stopped = param.Boolean(False, doc="Halts the work in progress, until a setting changes.")

    def __init__(self, **params: Any) -> None:
        if params.get("sequence"):
            params.setdefault("molecule", "pasted")
        super().__init__(**params)
        self.param.watch(lambda *_: self.param.update(stopped=False), list(SETTING_NAMES))

    @param.depends("sequence", watch=True)
    def _select_pasted(self) -> None:
        if self.sequence:
            self.molecule = "pasted"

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
        return uz.Model(force=self.force)


SETTING_NAMES = tuple(name for name in Settings.param if name not in ("name", "stopped"))


def freeze(settings: Settings) -> Setup:
    jump_range = (settings.jump_range or None) if settings.dt else None
    return Setup(
        sequence=settings.bases,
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
