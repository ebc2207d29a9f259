"""An output is checked before the work, and a command that is ended leaves nothing behind."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from unzip_core.cli import main
from unzip_core.io import saving

# No input exists, so a command that began its work would end in another error.
TRAP = "--stiffness 0.3 --handles 2000"
COMMANDS = [
    "simulate absent --force 17 --dt 1e-5",
    "decode absent --force 17",
    "study absent --force 17",
    "plan absent",
    "calibrate absent --molecule absent --force 17",
    "identify absent --candidates absent --force 17",
    f"curve absent {TRAP}",
    f"simulate-pull absent {TRAP}",
    f"align absent --molecule absent {TRAP}",
    f"locate absent absent {TRAP}",
    f"identify-pull absent --candidates absent {TRAP}",
    f"gc absent {TRAP}",
    "rips absent",
    "hopping absent",
]


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        before = set(tmp_path.iterdir())
        assert main(line.split()) == 1
        assert set(tmp_path.iterdir()) == before
        (said,) = capsys.readouterr().err.splitlines()
        return said.removeprefix("dna-unzip: ")

    return run


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_checks_its_output_first(line, refusal, monkeypatch):
    unfit = ".bed" if line.startswith("decode") else ".fastq"
    assert f"cannot be saved as {unfit}" in refusal(f"{line} -o x{unfit}.gz")
    assert "no folder nowhere" in refusal(f"{line} -o nowhere/x.csv")
    assert "absent" in refusal(f"{line} -o x.csv")

    def read_only(path, _mode):  # Permissions would not stop root.
        raise OSError(errno.EROFS, "Read-only file system", str(path))

    monkeypatch.setattr(Path, "open", read_only)
    assert refusal(f"{line} -o x.csv") == "x.csv: Read-only file system"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("decode absent --force 17 --format fastq -o x.fasta", "name the output .fastq"),
        (f"locate absent absent {TRAP} --format csv -o x.bed", "name the output .csv"),
        ("study absent --force 17 -o x.bed", "name the output .csv"),
        ("study absent --force 17 -o results/", "results/ is not a plain file"),
        ("study absent --force 17 -o x --checkpoint ./x", "both the checkpoint and the output"),
        ("study lambda --region 1-9 --force 17 --checkpoint .", ".: Is a directory"),
        ("study lambda --region 1-9 --force 17 --checkpoint no/x", "no/x: No such file"),
    ],
)
def test_what_would_fail_at_the_end_fails_at_once(line, words, refusal):
    assert words in refusal(line)


def test_errors_name_the_users_file_and_not_the_draft(tmp_path, monkeypatch):
    (link := tmp_path / "link.txt").symlink_to(tmp_path / "gone" / "x.txt")
    with pytest.raises(FileNotFoundError) as caught:
        saving.check_destination(link, overwrite=True)
    assert caught.value.filename == str(link)

    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left on device: '.*/x\.txt'"):
        saving.save(tmp_path / "x.txt", ["text"], overwrite=False)
    assert list(tmp_path.iterdir()) == [link]


def test_a_long_name_of_wide_letters_can_be_saved(tmp_path):
    saving.save(path := tmp_path / ("力" * 80), ["text"], overwrite=False)
    assert path.read_text() == "text"


_ENDED_WHILE_SAVING = """
import os, signal, sys
from unzip_core.io.saving import save
number = int(sys.argv[1])
signal.signal(number, signal.SIG_DFL)
def pieces():
    yield "half"
    assert len(os.listdir()) == 2
    os.kill(os.getpid(), number)
    yield "the rest"
save("kept.txt", pieces(), overwrite=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_process_and_leaves_no_draft(number, tmp_path):
    (kept := tmp_path / "kept.txt").write_text("old")
    command = [sys.executable, "-c", _ENDED_WHILE_SAVING, str(int(number))]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (-number, b"")
    assert (list(tmp_path.iterdir()), kept.read_text()) == ([kept], "old")


def test_a_signal_that_is_ignored_as_under_nohup_stays_so(tmp_path):
    def pieces():
        signal.raise_signal(signal.SIGHUP)
        yield "whole"

    before = signal.signal(signal.SIGHUP, signal.SIG_IGN), signal.getsignal(signal.SIGTERM)
    try:
        saving.save(tmp_path / "x.txt", pieces(), overwrite=False)
    finally:
        signal.signal(signal.SIGHUP, before[0])
    assert Path(tmp_path / "x.txt").read_text() == "whole"
    assert signal.getsignal(signal.SIGTERM) == before[1]
