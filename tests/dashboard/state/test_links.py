from urllib.parse import parse_qsl

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
import unzip_core as uz
from dashboard.state.links import MAX_LINKED_BASES, MAX_QUERY_LENGTH, read_query, write_query
from dashboard.state.sections import VIEW_TITLES
from dashboard.state.settings import SETTING_NAMES, freeze, molecule_step
from tests.reference import sequences


def _read(query):
    return read_query(parse_qsl(query, keep_blank_values=True))


@given(
    st.fixed_dictionaries(
        {
            "molecule": st.sampled_from(["lambda", "random", "repeats", "pasted"]),
            "sequence": sequences() | sequences(195, 210),
            "unit": sequences(1, 5),
            "start": st.integers(1, 48_501),
            "length": st.integers(2, 500),
            "gc_content": st.floats(0, 1),
            "force": st.floats(5, 60),
            "repeats": st.integers(1, 10**6),
            "seed": st.integers(0, 2**53 - 1),
            "weak_strong": st.booleans(),
            "view": st.sampled_from(list(VIEW_TITLES)),
            "zoom": st.sampled_from([None, (3, 40)]),
        }
    )
)
def test_a_link_reopens_the_same_state(values):
    settings = dashboard.Settings(**values)
    read, problems = _read(write_query(settings)[0])
    reopened = dashboard.Settings(**read)
    assert problems == []
    assert freeze(reopened) == freeze(settings)
    assert (reopened.view, reopened.zoom) == (settings.view, settings.zoom)


def test_a_version_1_link_keeps_its_meaning():
    explorer = dashboard.Explorer.from_link(
        "https://lab.example/unzip/app?v=1&molecule=pasted&sequence=6.G-A&force=16.4&repeats=7"
        "&samples=50&seed=3&decoder=average&weak_strong=true&view=decay&base=4&zoom=2-5"
    )
    assert explorer.bases == "ATCGGC"
    assert (explorer.force, explorer.repeats, explorer.samples, explorer.seed) == (16.4, 7, 50, 3)
    assert (explorer.decoder, explorer.weak_strong) == ("average", True)
    assert (explorer.view, explorer.base, explorer.zoom) == ("decay", 4, (2, 5))
    assert explorer.link.startswith("https://lab.example/unzip/app?v=1&")


@pytest.mark.parametrize(
    "bad",
    [
        *("force=abc", "force=nan", "force=1e999", "force=4", "force=", "repeats=2.5"),
        *("view=nowhere", "zoom=9-3", "zoom=3", "weak_strong=maybe", "colour=red", "name=x"),
        *("sequence=ACGN", "sequence=900.AAAA", "sequence=-1.", "server_url=x", "v=2", "seed=1"),
    ],
)
def test_a_bad_value_is_named_and_spoils_no_other(bad):
    values, problems = _read(f"seed=5&{bad}&samples=7")
    assert values == {"seed": 5, "samples": 7}
    assert len(problems) == 1
    assert bad in problems[0]


@given(
    st.lists(st.tuples(st.sampled_from(SETTING_NAMES), st.text("0123456789.-eATn<", max_size=6)))
)
def test_whatever_a_link_holds_is_accepted_or_named(pairs):
    values, problems = read_query(pairs)
    dashboard.Settings(**values)
    assert len(values) + len(problems) == len(pairs)


def test_the_longest_linked_sequence_fits_a_request_line():
    sequence = uz.random_sequence(MAX_LINKED_BASES, seed=1)
    query, note = write_query(dashboard.Settings(sequence=sequence))
    assert len(query) < 8000
    assert (_read(query)[0]["sequence"], note) == (sequence, "")
    query, note = write_query(dashboard.Settings(sequence=sequence + "A"))
    assert "leaves out the sequence" in note
    assert _read(query)[0]["sequence"] == ""


def test_a_kept_result_that_would_make_a_link_too_long_is_left_out_with_a_note():
    settings = dashboard.Settings()
    for seed in range(4):
        settings.keep()
        bases = uz.random_sequence(MAX_LINKED_BASES, seed=seed)
        settings.param.update(molecule="pasted", sequence=bases, stem=bases, loop=bases)
    query, note = write_query(settings)
    values, problems = _read(query)
    assert len(query) < MAX_QUERY_LENGTH
    assert (values["sequence"], len(values["kept"]), problems) == (bases, 1, [])
    assert "leaves out a kept result" in note


def test_a_link_keeps_the_records_numbering_as_long_as_the_bases_stay():
    explorer = dashboard.Explorer()
    explorer.use_locus(uz.Record("p:<b>1", "GATTACAGGC", circular=True).locus(8, 3))
    opened = dashboard.Explorer.from_link(explorer.link)
    assert molecule_step(opened) == uz.Locus("p:<b>1", "CTGTAA", 8, "-", 10)
    opened.sequence = "ACGT"
    assert (molecule_step(opened).name, "numbering" in opened.link) == ("", False)
    assert "Ignored numbering" in dashboard.Explorer.from_link("?numbering=x")._link_problems.object


def test_back_keeps_a_typed_stem_and_an_example_is_a_step_of_its_own():
    explorer = dashboard.Explorer(view="planner", target_error=0.2)
    before, milestone = explorer.link.partition("?")[2], explorer._milestone
    explorer._open_view()._load_example()
    assert explorer._milestone != milestone
    explorer.param.update(view="folding", stem="GGGAAACCC")
    explorer._restore(before)
    assert (explorer.view, explorer.length, explorer.stem) == ("planner", 450, "GGGAAACCC")
