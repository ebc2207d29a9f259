"""The settings as a Python program that gives the same study."""

import unzip_core as uz
from dashboard import budget
from dashboard.settings import Settings, freeze


def write_snippet(settings: Settings) -> str:
    setup = budget.for_study(freeze(settings))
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
    options = [
        f"{name}={value!r}" if isinstance(value, str) else f"{name}={value}"
        for name, value in vars(setup).items()
        if name not in ("sequence", "model") and (value or name == "seed")
    ]
    return (
        "import unzip_core as uz\n\n"
        f"sequence = {molecules.get(settings.molecule, repr(setup.sequence))}\n"
        f"model = uz.Model({', '.join(stated)})\n"
        f"study = uz.error_study(sequence, model, {', '.join(options)})\n"
        "print(study)\n"
    )
