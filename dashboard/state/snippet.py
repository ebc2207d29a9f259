"""The settings as a Python program that gives the same study."""

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.setup import Setup
from dashboard.state.settings import SECTIONS, Settings, freeze

_OWN_PULL = 'pull = uz.read_pull("pull.csv")  # Your file.\n'
_PULLING = {
    "pull": "curve = uz.force_curve(sequence, tweezers, conditions)\n"
    "pull = uz.simulate_pull(\n"
    "    sequence, tweezers, conditions, velocity={velocity}, dt=0.5 / {velocity}, seed={seed}, "
    "rezip=True\n)\n"
    "print(curve.table(), pull)\n",
    "alignment": _OWN_PULL + "print(uz.align(pull, sequence, tweezers, conditions))\n",
    "genome": _OWN_PULL + 'records = uz.read_records("genome.fasta")  # Your file.\n'
    "print(uz.search_genome(pull, records, tweezers, conditions))\n",
    "composition": _OWN_PULL + "print(uz.gc_profile(pull, tweezers, conditions))\n",
}


def write_snippet(settings: Settings) -> str:
    setup = freeze(settings)
    molecules = {
        "lambda": f"uz.lambda_phage()[{settings.start - 1}:{settings.start - 1 + settings.length}]",
        "random": (
            f"uz.random_sequence({settings.length}, gc_content={settings.gc_content}, "
            f"seed={settings.molecule_seed})"
        ),
    }
    model, usual = setup.model, uz.Model(setup.model.force)
    conditions = {
        "force": model.force,
        "kT": model.kT,
        "attempt_rate": model.attempt_rate,
        "energies": [list(row) for row in model.energies.values],
        "elasticity": f"uz.{model.elasticity!r}",
    }
    stated = [
        f"{name}={value}"
        for name, value in conditions.items()
        if name == "force" or getattr(model, name) != getattr(usual, name)
    ]
    if settings.view in SECTIONS["Moving trap"]:
        work = (
            f"conditions = uz.Conditions({', '.join(stated[1:])})\n"
            f"tweezers = uz.Tweezers({settings.stiffness}, {settings.handles})\n"
            + _PULLING[settings.view].format(velocity=settings.velocity, seed=settings.seed)
        )
    else:
        work = f"model = uz.Model({', '.join(stated)})\n{_study(budget.for_study(setup))}"
    return (
        "import unzip_core as uz\n\n"
        f"sequence = {molecules.get(settings.molecule, repr(setup.sequence))}\n{work}"
    )


def _study(setup: Setup) -> str:
    options = [
        f"{name}={value!r}" if isinstance(value, str) else f"{name}={value}"
        for name, value in vars(setup).items()
        if name not in ("sequence", "model") and (value or name == "seed")
    ]
    return f"study = uz.error_study(sequence, model, {', '.join(options)})\nprint(study)\n"
