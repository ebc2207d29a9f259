"""The widgets for the energy table, the buffer and the strands."""

import numpy as np
import panel as pn

import unzip_core as uz
from dashboard.controls.widgets import ROW, in_pairs, number, select
from dashboard.page import text
from dashboard.page.upload import Upload
from dashboard.state.sections import ANALYSE, HAIRPIN, MOVING_TRAP
from dashboard.state.settings import CONDITION_NAMES, Settings
from unzip_core._notices import collected

_FIXED_TABLE = (
    "This table is fixed, and does not follow the temperature: unless it was made for this one, "
    "the critical force moves the wrong way. SantaLucia's and Huguet's do follow it."
)


def condition_controls(settings: Settings) -> pn.Column:
    note, salt = text.Note(margin=(0, 7)), number(settings, "salt")

    rate = number(settings, "attempt_rate")
    strands = {name: number(settings, name) for name in CONDITION_NAMES[5:]}
    fixed_note = text.Note(warning=True, margin=(0, 7))

    def is_warmed() -> bool:
        return bool(settings.celsius != Settings.param.celsius.default)

    def receive(files: list[tuple[str, bytes]]) -> None:
        try:
            # A temperature that was left alone gives way to the file's own.
            celsius = settings.celsius if is_warmed() else None
            with collected():
                settings.use_model(
                    uz.read_model(files[0][1], force=settings.force, celsius=celsius)
                )
            note.say(f"Loaded a table with a mean of {np.mean(settings.energy_values):.2f} kT.")
        except ValueError as error:
            note.say(text.sentence(str(error)))

    def follow(*_events: object) -> None:
        fixed = settings.energies in ("paper", "own")
        salt.param.update(
            disabled=fixed, label="Salt (table is fixed)" if fixed else "Salt (mol/l)"
        )
        # A pull is analysed as an equilibrium.
        rate.visible = settings._section != (MOVING_TRAP, ANALYSE)
        worm_like = settings._section[0] == HAIRPIN and settings.worm_like
        strands["nucleotide_length"].visible = not worm_like
        strands["kuhn_length"].visible = not worm_like and settings.persistence_length is None
        fixed_note.say(_FIXED_TABLE if fixed and is_warmed() else "")

    settings.param.watch(
        follow, ["energies", "celsius", "view", "experiment", "worm_like", "persistence_length"]
    )
    follow()
    return pn.Column(
        pn.Row(
            select(settings, "energies"),
            Upload(receive, note.say, limit=2**20, label="Own table", align="center"),
            **ROW,
        ),
        note,
        pn.Row(number(settings, "celsius"), salt, **ROW),
        fixed_note,
        rate,
        *in_pairs(list(strands.values())),
        **ROW,
    )
