"""The one place to drop files, and the way back from an example."""

from contextlib import suppress

import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard.compute.steps import Listed
from dashboard.page import text
from dashboard.page.layout import FITS
from dashboard.page.upload import MAX_FILES, MAX_UPLOAD_BYTES, Upload
from dashboard.report.stored import is_report, open_report
from dashboard.state.sections import ANALYSIS_OF, CONSTANT_FORCE, HAIRPIN, MOVING_TRAP
from dashboard.state.settings import Settings
from dashboard.state.uploads import to_list
from unzip_core._notices import collected

_MOST_VARIANT_BYTES, _WORD = 5 * 2**20, 16
_LABELS = {
    name: option.title for each in ANALYSIS_OF.values() for name, option in each.options.items()
}


def drop_zone(settings: Settings) -> pn.Column:
    said, refusal = text.Note(size=12, margin=(0, 10)), text.Note(warning=True)

    def receive(files: list[tuple[str, bytes]]) -> None:
        said.say()
        refusal.say()
        reports = [content for _, content in files if is_report(content)]
        try:
            if len(reports) == len(files):
                open_report(settings, reports[0])
            else:
                said.say(_add(settings, [file for file in files if not is_report(file[1])]))
        except ValueError as error:
            refusal.say(text.sentence(str(error)))

    upload = Upload(
        receive,
        refusal.say,
        label="Drop or choose files: pulls, traces, beads, sequences or a report",
        multiple=True,
        css_classes=["drop-zone"],
        margin=(4, 10),
    )
    settings._uploads.param.watch(lambda *_: said.say(), ["files", "options"])
    return pn.Column(upload, said, refusal, sizing_mode="stretch_width", stylesheets=[FITS])


def _add(settings: Settings, dropped: list[tuple[str, bytes]]) -> str:
    """Pulls and traces open in their preview, which tells them apart. Returns what to say."""
    uploads, files = settings._uploads, [to_list(*each) for each in dropped]
    own = () if uploads.truth else uploads.files
    size = sum(len(file.content) for file in (*own, *files))
    if size > MAX_UPLOAD_BYTES or len(own) + len(files) > MAX_FILES:
        raise ValueError(
            f"the list may hold {MAX_UPLOAD_BYTES >> 20} MB in up to {MAX_FILES} files; remove "
            "some first, or use the dna-unzip command"
        )
    experiment, view = settings._section[0], settings.view
    if experiment == HAIRPIN:
        files = [file for file in files if not _is_taken_as_the_hairpin(settings, file)]
    sequences = [file for file in files if file.is_sequence]
    answer = "identity" if _are_variants(sequences) else "alignment"
    if all(file.is_sequence for file in files):
        settings._add_files(files)
        if uploads.has_recordings and (experiment, view) == (MOVING_TRAP, "recording"):
            settings.view = answer
        return ""
    adding = any(not file.is_sequence for file in own)
    sorts = experiment in (CONSTANT_FORCE, MOVING_TRAP)
    settings.param.update(view="recording" if sorts else view, experiment=experiment)
    landing = {MOVING_TRAP: answer} if sequences else {}
    landing |= {experiment: view} if adding and view != "recording" else {}
    taken_back = settings._add_files(files, landing if sorts else None)
    kept = [_LABELS[name] for name in uploads.options]
    return " ".join(
        f"{what}: {', '.join(names)}."
        for what, names in (
            ("Read like the earlier files, with your choice of", kept),
            ("Cleared for the new files", [_LABELS[name] for name in taken_back]),
        )
        if names
    )


def _is_taken_as_the_hairpin(settings: Settings, file: Listed) -> bool:
    if not (file.is_sequence or file.name.lower().endswith(".dbn")):
        return False
    settings._use_hairpin_file(file.content)
    settings._uploads.knows_hairpin = True
    return True


def _are_variants(files: list[Listed]) -> bool:
    """Variants of one molecule share most of their words, as the records of a genome do not."""
    if sum(len(file.content) for file in files) > _MOST_VARIANT_BYTES:
        return False
    with suppress(ValueError), collected():
        read = (uz.read_records(file.content, max_bytes=_MOST_VARIANT_BYTES) for file in files)
        first, second, *_ = (each.letters for records in read for each in records if each.letters)
        words = [first[k : k + _WORD] for k in range(0, min(len(first), 2000), _WORD)]
        return sum(word in second for word in words) > len(words) / 2
    return False


def way_back(settings: Settings) -> pmui.Button:
    """Shows while an example stands in for the visitor's own settings or files."""
    button = pmui.Button(
        label="Undo the example",
        description="Brings back your own settings and files.",
        variant="text",
        size="small",
        align="center",
        margin=(0, 5),
        sx={"textTransform": "none", "whiteSpace": "nowrap"},
        visible=settings._own is not None,
        on_click=lambda _: settings._undo_example(),
    )
    settings.param.watch(lambda event: button.param.update(visible=event.new is not None), "_own")
    return button
