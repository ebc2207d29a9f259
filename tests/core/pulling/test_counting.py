"""Which base of a record the results count from, and which pull gets which label."""

import io
from functools import cache

import pytest

import unzip_core as uz

TWEEZERS = uz.Tweezers(0.3, handles=2000)
BASES = uz.lambda_phage()[4700:5700]


@cache
def pull(seed=1):
    """Of the bases 301 to 800, and held at 550."""
    return uz.simulate_pull(BASES[300:800], TWEEZERS, velocity=300, obstacles={250: 30}, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "count_from", "base", "record_base"),
    [
        (uz.Record("plus", BASES), "molecule", 250, 550),
        (uz.Record("plus", BASES), "record", 550, 550),
        (uz.Record("circle", BASES, circular=True), "record", 550, 550),
        (uz.Record("minus", uz.reverse_complement(BASES)), "record", 250, 451),
        (uz.Record("wrapped", BASES[450:] + BASES[:450], circular=True), "record", 250, 100),
        (uz.Record("gapped", "N" + BASES[1:]), "record", 250, 550),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_bases_count_from_the_record_where_it_runs_along_the_molecule(
    record, count_from, base, record_base
):
    site = uz.align_all([pull()], [record], TWEEZERS, count_from=count_from).sites.iloc[0]
    assert [site["base"], site["record_base"]] == pytest.approx([base, record_base], abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("labels", ["xxy", "xy"])
def test_a_list_of_labels_may_hold_one_for_a_copy(labels):
    texts = {name: io.StringIO() for name in ("a", "a copy", "b")}
    for text, seed in zip(texts.values(), (1, 1, 2), strict=True):
        uz.write_pull(text, pull(seed))
    with pytest.warns(UserWarning, match="a copy is left out"):
        pulls = uz.read_pulls({name: text.getvalue().encode() for name, text in texts.items()})
    found = uz.align_all(pulls, BASES[300:800], TWEEZERS, groups=list(labels))
    assert (found.groups["a"], found.groups["b"]) == ("x", "y")
    assert found.warnings == ("a copy is left out. It is identical to 'a', and counts once.",)
