"""The one place to drop files, and the way back from an example."""

import re

import panel as pn
import panel_material_ui as pmui

from dashboard.page import text
from dashboard.page.layout import FITS
from dashboard.page.upload import Upload
from dashboard.report.stored import is_report, open_report
from dashboard.state.lab import File
from dashboard.state.sections import HAIRPIN, MOVING_TRAP
from dashboard.state.settings import Settings
from unzip_core.model.record import shortened

_PREVIEW = "recording", MOVING_TRAP
_SEQUENCE_NAME = re.compile(
    r"(?i)\.(fa|fas|fna|fasta|fq|fastq|ffn|gb|gbk|gbf|gbff|genbank|ape|embl|dna|seq|gff3?)(\.gz)?$"
)
_SEQUENCE_START = re.compile(
    rb"(\xef\xbb\xbf)?\s*(>|LOCUS\s|ID   \S*; SV|##gff-version|\x00{3}\x0eSnapGene|"
    rb"[ACGTNacgtn][ACGTNacgtn\s]{39})"
)


def drop_zone(settings: Settings) -> pn.Column:
    """Recordings open in their preview, or a hairpin's in the open view.

    Sequences serve as genomes and as candidates.
    """
    refusal = text.Note(warning=True)

    def receive(files: list[tuple[str, bytes]]) -> None:
        refusal.say()
        if reports := [content for _, content in files if is_report(content)]:
            if len(reports) == len(files):
                try:
                    open_report(settings, reports[0])
                except ValueError as error:
                    refusal.say(text.sentence(str(error)))
                return
            files = [file for file in files if not is_report(file[1])]
        sequences = [file for file in files if _is_sequence(*file)]
        if sequences:
            held = tuple(File(*file) for file in sequences)
            settings._lab.candidates = held
            settings._pulls.param.update(genomes=held, candidates=held, in_genomes=True)
        if recordings := [file for file in files if not _is_sequence(*file)]:
            if (experiment := settings._section[0]) != HAIRPIN:
                settings.view = "recording"
            settings.experiment = experiment
            settings._came_with_sequences = bool(sequences)
            settings._drop(recordings)
        else:
            names = ", ".join(shortened([name for name, _ in sequences], 40)[:3])
            received.say(f"Sequences: {names}" + (", …" if len(sequences) > 3 else ""))
            if settings._pulls.files and (settings.view, settings.experiment) == _PREVIEW:
                settings.view = "alignment"

    upload = Upload(
        receive,
        refusal.say,
        label="Drop or choose files: pulls, traces, sequences, genomes or a report",
        multiple=True,
        css_classes=["drop-zone"],
        margin=(4, 10),
    )
    received = text.Note(size=12, margin=(0, 10))
    return pn.Column(upload, received, refusal, sizing_mode="stretch_width", stylesheets=[FITS])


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


def _is_sequence(name: str, content: bytes) -> bool:
    return bool(_SEQUENCE_NAME.search(name) or _SEQUENCE_START.match(content))
