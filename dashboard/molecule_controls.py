"""The widgets that choose the molecule."""

import panel as pn
import panel_material_ui as pmui

from dashboard import text
from dashboard.molecules import MAX_PASTED_CHARACTERS, MOLECULE_SETTINGS
from dashboard.settings import Settings
from dashboard.widgets import FIELD, ROW, number, select


class MoleculeControls(pn.viewable.Viewer):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._fields = {
            "start": number(settings, "start"),
            "unit": pmui.TextInput.from_param(settings.param.unit, **FIELD),
            "length": number(settings, "length"),
            "gc_content": number(settings, "gc_content"),
            "molecule_seed": number(settings, "molecule_seed"),
            "sequence": pmui.TextAreaInput.from_param(
                settings.param.sequence,
                # One more than the limit, so that a longer paste is refused rather than cut short.
                max_length=MAX_PASTED_CHARACTERS + 1,
                description="",
                placeholder="Paste bases, then click outside",
                rows=3,
                **FIELD,
            ),
        }
        self._note = text.Note(margin=(0, 7, 4, 7))
        fields = list(self._fields.values())
        self._layout = pn.Column(
            select(settings, "molecule"),
            pn.Row(*fields[:3], **ROW),
            pn.Row(*fields[3:5], **ROW),
            fields[5],
            self._note,
            **ROW,
        )
        settings.param.watch(self._describe, ["molecule", *self._fields])
        self._describe()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _describe(self, *_events: object) -> None:
        settings = self._settings
        for name, field in self._fields.items():
            field.visible = name in MOLECULE_SETTINGS[settings.molecule]
        try:
            length = len(settings.bases)
        except ValueError as error:
            self._note.say(text.sentence(str(error)))
        else:
            as_asked = settings.molecule != "pasted" and length == settings.length
            self._note.say("" if as_asked else f"The molecule has {length:,} bases.")
