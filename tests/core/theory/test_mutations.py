import math

import numpy as np
import pytest

import unzip_core as uz
from tests.reference import LAMBDA, all_sequences, dwell_log_likelihood

AROUND = {
    "A": [18, 75, 72, 51, 8, 14, 14, 13, 13, 51, 50, 39, 14, 72, 69, 50],
    "C": [51, 44, 12, 13, 59, 51, 13, 14, 14, 13, 11, 8, 12, 12, 7, 7],
}
BONDS = [151, 151, 89, 89, 15, 32, 118, 118, 78, 78, 22, 16, 139, 139, 14, 21]


def exceptions(table):
    rows = table[table.rival != table.base.map(dict(zip("ATCG", "TAGC", strict=True)))]
    return {
        row.before + row.base + getattr(row, "after", ""): row.rival for row in rows.itertuples()
    }


def test_the_tables_of_the_paper():
    bases, bonds = uz.theory.base_mutations(), uz.theory.bond_mutations()
    for base, printed in AROUND.items():
        assert bases[bases.base == base].decay_constant.tolist() == pytest.approx(printed, abs=1)
    assert bonds.decay_constant.tolist() == pytest.approx(BONDS, abs=1)
    assert exceptions(bonds) == {"TT": "C", "CC": "A", "GG": "T"}
    assert exceptions(bases[bases.base.isin(["A", "C"])]) == {"AAA": "G", "CCC": "A"}


def test_any_table():
    table = uz.theory.base_mutations(uz.EnergyTable.two_letter(1, 2))
    assert set(table.decay_constant) == {math.inf}
    assert exceptions(table) == {}


@pytest.mark.parametrize("start", [0, 7, 16])
def test_relative_probabilities_against_whole_sequences(start):
    model = uz.Model(18)
    data = uz.sample_dwells(LAMBDA[:20], model, repeats=2, seed=1)
    best = uz.decode(data, model).sequence
    table = uz.relative_probabilities(data, model, start=start, width=4).set_index("bases")
    assert (table.log_ratio.iloc[0], len(table)) == (0, 256)
    for bases in all_sequences(4):
        other = best[:start] + bases + best[start + 4 :]
        expected = dwell_log_likelihood(data, other, model) - dwell_log_likelihood(
            data, best, model
        )
        assert table.log_ratio[bases] == pytest.approx(expected, abs=1e-8)
        assert table.distance[bases] == np.sum(np.array(list(other)) != list(best))
