import io
import os
import pty
import re
import shlex
import subprocess
import sysconfig
import termios
from pathlib import Path

import pandas as pd
import pytest
from Bio import SeqIO

import unzip_core as uz
from tests.reference import LAMBDA, error_rate
from unzip_core.analyses import COMMANDS
from unzip_core.cli import build_parser, main

SEQUENCE = LAMBDA[5000:5040]
COMMAND = Path(sysconfig.get_path("scripts")) / "dna-unzip"
SIMULATE = (
    "simulate molecule.fasta --force 17.4 --repeats 200 --dt 1e-5 --seed 1 --output trace.csv"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("molecule.fasta").write_text(f">mine\n{SEQUENCE}\n")

    def call(line, status=0):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        captured = capsys.readouterr()
        assert code == status, captured.err
        return captured

    return call


def table(text):
    return pd.read_csv(io.StringIO(text), comment="#")


@pytest.mark.slow
def test_simulate_and_decode_as_written(run):
    run(SIMULATE)
    done = subprocess.run(
        [COMMAND, "decode", "trace.csv", "--force", "17.4"],
        capture_output=True,
        text=True,
        check=True,
    )
    record = SeqIO.read(io.StringIO(done.stdout), "fasta")
    expected = uz.decode(
        uz.simulate(SEQUENCE, uz.Model(17.4), repeats=200, dt=1e-5, seed=1), uz.Model(17.4)
    )
    assert (str(record.seq), done.stderr) == (
        expected.sequence,
        f"Read 40 bases; expect about {expected.expected_errors:.1f} to be wrong.\n",
    )
    assert error_rate(expected.sequence, SEQUENCE) < 0.1


def test_noise_is_taken_from_the_file(run):
    run(f"{SIMULATE} --sigma 0.15")
    run("decode trace.csv --force 17.4 --output read.fastq")
    assert "method: joint | sigma: 0.15" in SeqIO.read("read.fastq", "fastq").description


def test_calibrate_then_decode_and_identify(run):
    run(f"{SIMULATE} --energies huguet --salt 0.05 --attempt-rate 2e6")
    assert "warning: " in run("decode trace.csv --force 17.4").err
    run("calibrate trace.csv --molecule molecule.fasta --force 17.4 --output table.csv")
    assert uz.read_model("table.csv", force=17.4).attempt_rate == pytest.approx(2e6, rel=0.1)
    assert (
        "warning" not in run("decode trace.csv --force 17.4 --energies table.csv --format csv").err
    )
    Path("all.fasta").write_text(f">=other\n{LAMBDA[:40]}\n>mine\n{SEQUENCE}\n")
    ranked = table(
        run("identify trace.csv --candidates all.fasta --force 17.4 --energies table.csv").out
    )
    assert ranked["name"].tolist() == ["mine", "'=other"]


def test_study_and_plan_give_the_numbers_of_the_library(run):
    expected = uz.error_study(LAMBDA[:50], uz.Model(17), repeats=10, samples=50, seed=2)
    line = "study lambda --region 1-50 --force 17 --samples 50 --seed 2 --repeats 10"
    assert table(run(f"{line} 20").out)["error"][0] == pytest.approx(expected.error)
    assert table(run(f"{line} --by-base").out)["error"].tolist() == pytest.approx(
        expected.error_by_base
    )
    planned = run("plan molecule.fasta --force 17 20 --error 0.05 --seed 1")
    assert planned.err.strip() == str(
        uz.plan(SEQUENCE, uz.Model(0), forces=[17, 20], error=0.05, seed=1)
    )
    assert len(table(planned.out)) == 4


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("decode missing.csv --force 17", 1, "missing.csv: No such file"),
        (
            "decode molecule.fasta --force 17",
            1,
            "molecule.fasta: the file holds no rows of numbers",
        ),
        ("decode trace.csv --force 16", 1, "made at 17.4 pN"),
        ("decode trace.csv", 2, "required: --force"),
        (SIMULATE, 1, "add --overwrite"),
        ("simulate molecule.fasta --force 5 --dt 1e-5", 1, "fewer unzippings"),
        ("simulate molecule.fasta --force nan --dt 1e-5", 1, "force must be"),
        ("study molecule.fasta --force 17 --region 5-400", 1, "past the last base, 40"),
        ("study molecule.fasta --force 17 -o nowhere/x.csv", 1, "no folder nowhere"),
        ("plan molecule.fasta --sigma 0.2", 1, "needs the instrument's dt"),
    ],
)
def test_errors_take_one_line_and_lose_nothing(run, line, status, message):
    run(SIMULATE.replace("200", "2"))
    before = Path("trace.csv").read_bytes()
    captured = run(line, status)
    assert message in captured.err
    assert (captured.err.count("\n"), captured.out, Path("trace.csv").read_bytes()) == (
        1,
        "",
        before,
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(run, command):
    examples = re.findall(r"\n  dna-unzip (.*)", run(f"{command} --help").out)
    parsed = (build_parser().parse_args(shlex.split(example)) for example in examples)
    assert {each.run.args[0].key for each in parsed} == {command}


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    line = "study lambda --region 1-30 --force 17 --samples 10"
    subprocess.run([COMMAND, *line.split()], stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert re.search(r"simulating +\d+%\|", shown)
