import numpy as np
import pytest

import unzip_core as uz

PAPER = uz.Model(17.4).energies


def matrix(header, row, order="ATCG"):
    lines = [row.format(base=a, **{b: PAPER[a + b] for b in "ATCG"}) for a in order]
    return "\n".join([header, *lines]).encode()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("base,A,T,C,G,Remarks", "{base},{A},{T},{C},{G},checked; twice"),
        ("base,A,T,C,G", "{base},{A},{T},{C},{G},GC"),
        ("note;base;G;C;n;T;A", "fine, really;{base};{G};{C};12;{T};{A}"),
        ("g\ta\tt\tc\tfirst", "{G}\t{A}\t{T}\t{C}\t{base}"),
        ("A C G T Remarks", "{base} {A} {C} {G} {T} seen at 25 C, twice"),
        ("5' \\ 3' A C G T", "{base} {A} {C} {G} {T}"),
        ("kT,A,T,C,G,source", "{base},{A},{T},{C},{G},converted from kcal/mol"),
    ],
)
def test_labels_place_each_energy(header, row):
    np.testing.assert_allclose(uz.read_energies(matrix(header, row, "GATC")), PAPER)


def test_a_column_of_units_counts():
    read = uz.read_energies(matrix(",A,T,C,G,unit", "{base},{A},{T},{C},{G},kcal/mol"))
    np.testing.assert_allclose(read, np.asarray(PAPER) / 0.5925, rtol=1e-3)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        (",A,T,C,G,note", "{base},{A},{T},{C},{G},converted from kcal/mol", "mentions a unit"),
        (",A,T,C,G,note", "{base},1,78,1,55,2,52,2,22,fine", "more numbers than"),
        (",A,T,C,G,note", "{base},{A},,{C},{G},fine", "AT is missing"),
        ("3'\\5',A,T,C,G", "{base},{A},{T},{C},{G}", "transpose"),
    ],
)
def test_what_is_ambiguous_is_refused(header, row, message):
    with pytest.raises(ValueError, match=message):
        uz.read_energies(matrix(header, row))
