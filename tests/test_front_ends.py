"""Python, the command, the page, its snippet and the report give the same numbers."""

import base64
import html
import io
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dashboard
import unzip_core as uz
from dashboard import report_command
from tests.reference import LAMBDA
from unzip_core import cli
from unzip_core.analyses import COMMANDS
from unzip_core.analyses.hairpins import RIPS

STEM, SHORT = "GAGTCAACGTACTGATCACG", LAMBDA[5000:5016]
HAIRPIN, TRAP = uz.Hairpin(STEM, "TTTT"), uz.Tweezers(0.25, 1800)
MINUS = uz.reverse_complement(LAMBDA[7000:7600])
# Nothing here is a default, so a front end that drops a setting gives other numbers.
BUFFER = uz.Conditions.in_buffer(energies="huguet", celsius=27, salt=0.2)
STRANDS = uz.Conditions(elasticity=uz.Elasticity.worm_like(persistence_length=0.8))
MODEL = uz.model_in_buffer(18.5, energies="huguet", celsius=27, salt=0.2)
IN_BUFFER = {"energies": "huguet", "celsius": 27, "salt": 0.2}
PULLING, HOLDING = IN_BUFFER | {"stiffness": 0.25}, IN_BUFFER | {"force": 18.5}
MARK = "CTATTCTAGAG"
BLOCKED = MARK.join(LAMBDA[start : start + 40] for start in (100, 200, 300, 400))
TEMPLATE = BLOCKED[:60] + "N" * 20 + BLOCKED[80:]
FAST, HELD = ([f"{name}{seed}.csv" for seed in range(9)] for name in ("fast", "held"))
FIXED = {"instrument": uz.Instrument(baseline=0)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("lab")
    for seed in (1, 2):
        pull = uz.simulate_pull(MINUS, TRAP, BUFFER, 400, 2e-3, seed, obstacles={300: 30})
        uz.write_pull(root / f"pull{seed}.csv", pull)
    for seed in range(4):
        pull = uz.simulate_pull(HAIRPIN, uz.Tweezers(0.1, 1000), STRANDS, 200, 2e-3, seed)
        uz.write_pull(root / f"rip{seed}.csv", pull)
    half = round(uz.folding(HAIRPIN, STRANDS).half_force, 1)
    for seed, force in enumerate((half - 0.3, half + 0.3)):
        model = uz.Model(force, **vars(STRANDS))
        hops = uz.simulate(HAIRPIN, model, dt=2e-4, duration=3, noise_floor=1, seed=seed)
        uz.write_trace(root / f"hop{seed}.csv", hops, settings={"force_pN": force})
    trace = uz.simulate(SHORT, MODEL, repeats=40, dt=1e-5, sigma=0.1, seed=1)
    uz.write_trace(root / "trace.csv", trace, settings={"sigma": 0.1, "noise_floor": 0})
    (root / "variants.fa").write_text(f">true\n{MINUS}\n>other\n{MINUS[:99]}GGG{MINUS[102:]}\n")
    (root / "known.fa").write_text(f">true\n{SHORT}\n>other\n{SHORT[:5]}G{SHORT[6:]}\n")
    (root / "genome.fa").write_text(f">part\n{LAMBDA[:12_000]}\n")
    for seed, start in enumerate((0, 2000)):
        cycles = uz.simulate_cycles(LAMBDA[start : start + 600], "CTGT", cycles=25, seed=seed)
        uz.write_cycles(root / f"bead{seed}.csv", cycles)
    (root / "hairpins.fa").write_text(f">a\n{LAMBDA[:600]}\n>b\n{LAMBDA[2000:2600]}\n")
    events = uz.simulate_events(BLOCKED, reference=MARK, cycles=60, seed=1)
    events.to_csv(root / "events.csv", index=False)
    (root / "template.fa").write_text(f">template\n{TEMPLATE}\n")
    for seed in range(9):
        fast, slow = 1000 * 3 ** (seed % 3), 60 * 3 ** (seed % 3)
        pull = uz.simulate_pull(HAIRPIN, TRAP, STRANDS, fast, 0.5 / fast, seed)
        uz.write_pull(root / f"fast{seed}.csv", pull)
        held = {200: {"rate": 1e-5, "distance": 2.0}}
        pull = uz.simulate_pull(LAMBDA[:330], TRAP, BUFFER, slow, 0.5 / slow, seed, obstacles=held)
        uz.write_pull(root / f"held{seed}.csv", pull)
    return root


@dataclass
class Case:
    """`flags` and `options` are what the command and the page get beside the `settings`."""

    python: object
    files: str
    settings: dict
    table: str
    columns: list
    flags: str = ""
    sequences: str = ""
    options: dict = field(default_factory=dict)
    on_the_page: dict = field(default_factory=dict)


def _pulls(*names):
    return uz.read_pulls(names or ["pull1.csv", "pull2.csv"])


def _trace():
    return uz.read_trace("trace.csv", model=MODEL)


_UNKNOWN_HANDLES = uz.Tweezers(0.25)
CASES = {
    # The pulls are of the minus strand.
    "align": Case(
        lambda: uz.align_all(
            _pulls(), uz.read_records("genome.fa"), _UNKNOWN_HANDLES, BUFFER, **FIXED
        ),
        "pull1.csv pull2.csv",
        PULLING,
        "sites",
        ["record_base", "bound", "peak_force"],
        "missing.csv --molecule genome.fa --fix baseline=0 --table sites",
        "genome.fa",
        {"fix": ["baseline=0"]},
    ),
    "locate": Case(
        lambda: uz.search_genome(
            uz.read_pull("pull1.csv"), uz.read_records("genome.fa"), _UNKNOWN_HANDLES, BUFFER
        ),
        "pull1.csv",
        PULLING,
        "places",
        ["first", "last", "correlation"],
        "genome.fa --runners-up",
        "genome.fa",
    ),
    "identify-pull": Case(
        lambda: uz.identify_pull(
            _pulls(), uz.read_records("variants.fa"), _UNKNOWN_HANDLES, BUFFER
        ),
        "pull1.csv pull2.csv",
        PULLING,
        "ranking",
        ["log_likelihood"],
        "--candidates variants.fa",
        "variants.fa",
    ),
    "gc": Case(
        lambda: uz.gc_profile(
            uz.read_pull("pull1.csv", time_range=(0, 2.6)), uz.Tweezers(0.25, rise=0.34), BUFFER, 50
        ),
        "pull1.csv",
        PULLING,
        "gc",
        ["position", "gc", "gc_se"],
        "--window 50 --handle-rise 0.34 --time-range 0 2.6",
        options={"window": 50, "handle_rise": 0.34, "time_range": [0, 2.6]},
    ),
    "rips": Case(
        lambda: uz.rips(_pulls(*(f"rip{k}.csv" for k in range(4))), None, STRANDS, back=[]),
        "rip0.csv rip1.csv rip2.csv rip3.csv",
        {"persistence_length": 0.8},
        "rips",
        ["force_pN", "nucleotides"],
        "--back none",
        options={"back": ["none"]},
    ),
    # Only the headers tell the forces.
    "hopping": Case(
        lambda: uz.hopping(["hop0.csv", "hop1.csv"], STRANDS),
        "hop0.csv hop1.csv",
        {"persistence_length": 0.8},
        "hopping",
        ["force", "folded_lifetime", "extension_change"],
    ),
    # Only the header tells the noise.
    "decode": Case(
        lambda: uz.decode(_trace(), MODEL, sigma=0.1),
        "trace.csv",
        HOLDING,
        "read",
        ["confidence"],
    ),
    "identify": Case(
        lambda: uz.identify(
            _trace(), uz.read_records("known.fa"), MODEL, sigma=0.1, both_ends=True
        ),
        "trace.csv",
        HOLDING,
        "ranking",
        ["log_likelihood"],
        "--candidates known.fa --both-ends",
        "known.fa",
        {"both_ends": True},
    ),
    "calibrate": Case(
        lambda: uz.calibrate(_trace(), SHORT, MODEL, sigma=0.1),
        "trace.csv",
        HOLDING,
        "energies",
        ["energy_kT"],
        "--molecule lambda --region 5001-5016",
        on_the_page={"start": 5001, "length": 16, "repeats": 1},
    ),
    "ruptures": Case(
        lambda: uz.fit_ruptures(uz.rips(_pulls(*FAST), None, STRANDS, back=[])),
        " ".join(FAST),
        {"persistence_length": 0.8},
        "parameters",
        ["value", "value_se"],
        "--back none",
        options={"back": ["none"]},
    ),
    "site-ruptures": Case(
        lambda: uz.fit_ruptures(
            uz.align_all(_pulls(*HELD), LAMBDA[:330], _UNKNOWN_HANDLES, BUFFER), site=200
        ),
        " ".join(HELD),
        PULLING,
        "parameters",
        ["value", "value_se"],
        "--molecule lambda --region 1-330 --site 200",
        options={"site": 200},
        on_the_page={"length": 330},
    ),
    "blockages": Case(
        lambda: uz.blockages(uz.read_cycles(["bead0.csv", "bead1.csv"]), min_duration=0.3),
        "bead0.csv bead1.csv",
        {},
        "peaks",
        ["bead", "height_nm", "rate"],
        "--min-duration 0.3",
        options={"min_duration": 0.3},
    ),
    "identify-beads": Case(
        lambda: uz.identify_beads(
            uz.read_cycles(["bead0.csv", "bead1.csv"]), uz.read_records("hairpins.fa"), "CTGT"
        ),
        "bead0.csv bead1.csv",
        {},
        "beads",
        ["name", "probability", "nm_per_pair"],
        "--candidates hairpins.fa --oligo CTGT",
        "hairpins.fa",
        {"oligo": ["CTGT"]},
    ),
    "decode-blockages": Case(
        lambda: uz.decode_blockages(pd.read_csv("events.csv"), TEMPLATE, reference=MARK),
        "events.csv",
        {},
        "bases",
        ["call", "confidence"],
        f"--template template.fa --reference {MARK}",
        "template.fa hairpins.fa",
        {"reference_oligo": MARK},
    ),
}


def _table_of(found, case):
    if isinstance(found, uz.Calibration):
        return pd.DataFrame({"energy_kT": [g for row in found.model.energies.values for g in row]})
    if isinstance(found, uz.BlockageRead):
        return found.to_frame()
    table = found if isinstance(found, pd.DataFrame) else getattr(found, case.table, None)
    table = found.table if table is None or case.table in ("rips", "hopping") else table
    return table() if callable(table) else table


def _read(text):
    return pd.read_csv(io.StringIO(text), comment="#")


def _download(report, case):
    links = dict(re.findall(r'download="(.*?)" href=".*?,(.*?)"', Path(report).read_text("utf-8")))
    return _read(base64.b64decode(links[f"{case.table}.csv"]).decode())


def test_every_analysis_of_files_is_compared():
    assert set(CASES) == {key for key, analysis in COMMANDS.items() if analysis.view}


@pytest.mark.slow
@pytest.mark.parametrize("key", CASES)
def test_the_five_front_ends_agree(key, folder, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(folder)
    case, analysis = CASES[key], COMMANDS[key]
    expected = _table_of(case.python(), case)[case.columns]
    assert len(expected)
    settings = [f"--{name.replace('_', '-')}={value}" for name, value in case.settings.items()]
    words = [*case.files.split(), *shlex.split(case.flags), *settings]
    tables = {}

    assert cli.main([key, *words, "-o", str(tmp_path / "out.csv")]) == 0
    tables["command"] = _read((tmp_path / "out.csv").read_text("utf-8"))

    assert report_command.main(["--analysis", key, *words, "-o", str(tmp_path / "r.html")]) == 0
    tables["report"] = _download(tmp_path / "r.html", case)

    values = case.settings | case.on_the_page
    explorer = dashboard.Explorer(view=analysis.view, experiment=analysis.experiment, **values)
    explorer.load_files(*case.files.split(), *case.sequences.split())
    explorer._uploads.choose(**case.options)
    explorer.save_report(tmp_path / "page.html")
    tables["page"] = _download(tmp_path / "page.html", case)

    exec(explorer.snippet, names := {})
    tables["snippet"] = _table_of(names["found"], case)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(
            table[case.columns],
            expected,
            check_dtype=False,
            check_frame_type=False,
            atol=1e-4,
            obj=name,
        )


@pytest.mark.slow
def test_a_persistence_length_means_the_same_everywhere(tmp_path, capsys):
    half_force = f"{uz.folding(HAIRPIN, STRANDS).half_force:.1f} pN"
    assert cli.main(["fold", "--hairpin", f"{STEM}:TTTT", "--persistence-length", "0.8"]) == 0
    assert half_force in capsys.readouterr().err
    for worm_like in (True, False):
        explorer = dashboard.Explorer(view="folding", stem=STEM, worm_like=worm_like)
        explorer.persistence_length = 0.8
        explorer.save_report(tmp_path / "report.html", overwrite=True)
        page = html.unescape((tmp_path / "report.html").read_text("utf-8").partition("<script")[0])
        assert half_force in page
        assert "<td>Persistence length (nm)</td><td>0.8</td>" in page
        assert dashboard.Explorer.from_link(explorer.link).hairpin_model.conditions == STRANDS
    explorer.persistence_length = None
    assert explorer.model == uz.Model(17.4)
    # A link states the nucleotide's length, and keeps its meaning.
    stated = dashboard.Explorer.from_link("?persistence_length=0.8&nucleotide_length=0.56")
    assert stated.model.elasticity == uz.Elasticity(persistence_length=0.8)


def test_a_description_resolves_paths_and_names_what_it_does_not_know(folder):
    call = RIPS.resolve([folder / "rip0.csv"], {"celsius": 25, "energies": "huguet"})
    assert (call.settings["pulls"], call.settings["kT_pN_nm"]) == ("rip0.csv", 4.116)
    assert "uz.Conditions.in_buffer(celsius=25, salt=0.15, energies='huguet')" in call.python
    with pytest.raises(TypeError, match="no option 'kelvin'"):
        RIPS.resolve([folder / "rip0.csv"], {"kelvin": 300})


@pytest.mark.parametrize(
    "text",
    [
        "CCGUUCAGUACCAAGUCUCAGGGGAAACUUUGAGAUGGGGUGCUGACGG",
        ">flawed one\nGAGTCAACGTACTGATCACGTTTTCGAGATCAGTACGTTGACTC\n"
        "(((((((((((((((((.((....)).))))))))))))))))) (-20.1)",
        "5'-/5Biosg/TT GAG TCA ACG TAC TTT TGT ACG TTG ACT C-3'",
        "rGrGrCrGrCrCrGrCrCrCrCrCrGrCrGrGrCrGrCrC",
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_hairpin_is_the_same_in_a_file_in_a_field_and_in_a_link(text, tmp_path, capsys):
    (file := tmp_path / "hairpin.txt").write_text(text)
    expected = uz.Hairpin(text)
    assert cli.main(["fold", "--hairpin", str(file)]) == 0
    assert f"{expected.sequence}\n{expected.structure}\n" in capsys.readouterr().err
    typed = dashboard.Explorer(view="folding", stem=text.replace("\n", " "), loop="")
    loaded = dashboard.Explorer(view="folding")
    loaded._use_hairpin_file(text.encode())
    for explorer in (typed, loaded):
        assert dashboard.Explorer.from_link(explorer.link).hairpin == expected


def test_a_table_of_ruptures_needs_no_pulls(tmp_path, capsys):
    rates = np.repeat([1.0, 10, 100], 200)
    # Inverting Bell and Evans's distribution, for 1 nm and 0.01 per second.
    chance = np.random.default_rng(1).exponential(size=600)
    forces = 4.1 * np.log1p(chance * rates / 0.041)
    table = pd.DataFrame({"force_pN": forces, "loading_rate": rates})
    table.to_csv(tmp_path / "forces.csv", index=False)
    assert cli.main(["ruptures", str(tmp_path / "forces.csv"), "--of-table"]) == 0
    assert _read(capsys.readouterr().out)["value"][0] == pytest.approx(1, abs=0.06)
