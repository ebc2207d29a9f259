"""The widgets that choose the molecule."""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard.controls.widgets import FIELD, ROW, number, select
from dashboard.page import text
from dashboard.page.upload import Upload
from dashboard.state.molecules import MAX_LENGTH, MAX_PASTED_CHARACTERS, MOLECULE_SETTINGS
from dashboard.state.settings import Settings
from unzip_core._notices import collected
from unzip_core.model.record import empty_notice, shortened

MAX_FILE_BYTES = 20 * 2**20
_MAX_RECORDS = 1000


class MoleculeControls(pn.viewable.Viewer):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._note = text.Note(margin=(0, 7, 4, 7))
        self._made: dict[str, object] = {}
        self._rows = pn.Row(**ROW), pn.Row(**ROW)
        self._layout = pn.Column(select(settings, "molecule"), *self._rows, self._note, **ROW)
        settings.param.watch(
            self._describe,
            ["molecule", *{name for names in MOLECULE_SETTINGS.values() for name in names}],
        )
        self._describe()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _field(self, name: str) -> object:
        """Made when first shown, since every widget slows the page's first load."""
        if name not in self._made:
            if name == "sequence":
                self._made[name] = OwnSequence(self._settings, self._note.say).__panel__()
            elif name == "unit":
                self._made[name] = pmui.TextInput.from_param(self._settings.param.unit, **FIELD)
            else:
                self._made[name] = number(self._settings, name)
        return self._made[name]

    def _describe(self, *_events: object) -> None:
        settings = self._settings
        fields = [self._field(name) for name in MOLECULE_SETTINGS[settings.molecule]]
        for row, wanted in zip(self._rows, (fields[:2], fields[2:]), strict=True):
            if row.objects != wanted:
                row.objects = wanted
        try:
            length = len(settings.bases)
        except ValueError as error:
            self._note.say(text.sentence(str(error)))
        else:
            as_asked = settings.molecule != "pasted" and length == settings.length
            self._note.say("" if as_asked else f"The molecule has {length:,} bases.")


class OwnSequence(pn.viewable.Viewer):
    """Sets the sequence to a region of a record, from pasted text or a file."""

    record = param.Selector()
    first = param.Integer(1, bounds=(1, 10**9), label="First base")
    last = param.Integer(
        2, bounds=(1, 10**9), label="Last base", doc="Lower, for the minus strand."
    )

    def __init__(self, settings: Settings, say: Callable[[str], None]) -> None:
        super().__init__()
        self._settings, self._say = settings, say
        self._records: dict[str, uz.Record] = {}
        self._chosen, self._notice = settings.sequence, ""
        self._text = pmui.TextAreaInput(
            label="Sequence",
            value=settings.sequence,
            # One more than the limit, so that a longer paste is refused rather than cut short.
            max_length=MAX_PASTED_CHARACTERS + 1,
            placeholder="Paste bases, then click outside",
            rows=2,
            **FIELD,
        )
        self._picker = select(self, "record", visible=False)
        self._region = pn.Row(number(self, "first"), number(self, "last"), visible=False, **ROW)
        upload = Upload(self._receive, say, limit=MAX_FILE_BYTES, label="Or a sequence file")
        self._layout = pn.Column(self._text, upload, self._picker, self._region, **ROW)
        self._text.param.watch(self._paste, "value")
        self.param.watch(self._pick, "record")
        self.param.watch(self._apply, ["first", "last"])
        settings.param.watch(self._follow, "sequence")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _paste(self, event: param.parameterized.Event) -> None:
        if len(event.new) > MAX_PASTED_CHARACTERS:
            self._fail(ValueError("the text is too long to paste; upload it as a file"))
        elif event.new != self._chosen:
            self._load(lambda: uz.parse_records(event.new))

    def _receive(self, files: list[tuple[str, bytes]]) -> None:
        name, content = files[0]
        self._load(lambda: uz.read_records(content, max_bytes=MAX_FILE_BYTES, file_name=name))

    def _follow(self, event: param.parameterized.Event) -> None:
        if event.new != self._chosen:
            self._chosen = self._text.value = event.new
            self._picker.visible = self._region.visible = False

    def _load(self, read: Callable[[], list[uz.Record]]) -> None:
        try:
            with collected() as notices:
                records = read()
            if len(records) > _MAX_RECORDS:
                raise ValueError(
                    f"the list takes {_MAX_RECORDS:,} records, and there are {len(records):,}"
                )
        except ValueError as error:
            self._fail(error)
            return
        skipped = empty_notice(records)
        self._notice = "; ".join(filter(None, [skipped, *notices[:3]]))
        names = shortened([record.name for record in records], 40)
        self._records = {
            f"{index}. {name}".replace(":", " "): record
            for index, (name, record) in enumerate(zip(names, records, strict=True), 1)
            if record.letters or not skipped
        }
        self.param.record.objects = list(self._records)
        self._picker.visible, self._region.visible = len(records) > 1, True
        self.record = next(iter(self._records))
        self._pick()

    def _pick(self, *_events: object) -> None:
        if self.record in self._records:
            self.param.update(
                first=1, last=max(min(len(self._records[self.record].letters), MAX_LENGTH), 2)
            )
            self._apply()

    def _apply(self, *_events: object) -> None:
        record = self._records[self.record]
        try:
            size, ends = len(record.letters), (self.first, self.last)
            if not 0 < abs(self.last - self.first) < MAX_LENGTH or max(ends) > max(size, 2):
                raise ValueError(f"choose 2 to {MAX_LENGTH:,} of the record's {size:,} bases")
            locus = record.locus(*ends) if size > 1 else uz.Locus("", record.bases())
            self._chosen, self._settings._unusable = locus.bases, ""
            self._settings.use_locus(locus)
        except ValueError as error:
            self._fail(error)
        else:
            self._say(
                f"The molecule has {len(self._chosen):,} of the record's {len(record.letters):,} "
                "bases." + (f" {text.sentence(self._notice)}" if self._notice else "")
            )

    def _fail(self, error: ValueError) -> None:
        # The plots must not go on showing the molecule before this one.
        self._settings._unusable, unchanged = str(error), not self._settings.sequence
        self._chosen = self._settings.sequence = ""
        if unchanged:
            self._settings.param.trigger("sequence")
        self._say(text.sentence(str(error)))
