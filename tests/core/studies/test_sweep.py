import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from tests.reference import LAMBDA

MODEL = uz.Model(force=17.4)


def test_each_row_is_the_study_at_its_settings():
    reports = []
    options = {"samples": 50, "seed": 1, "two_way": True}
    table = uz.error_sweep(
        LAMBDA[:60], MODEL, force=[17, 20], repeats=[2, 6], progress=reports.append, **options
    )
    assert table[["force", "repeats"]].to_numpy().tolist() == [[17, 2], [17, 6], [20, 2], [20, 6]]
    for row in table.itertuples():
        study = uz.error_study(LAMBDA[:60], uz.Model(row.force), repeats=row.repeats, **options)
        assert (row.error, row.error_se) == (study.error, study.error_se)
    assert reports[-1].fraction == 1
    assert reports[-1].partial.equals(table[:3])


def test_fit_recovers_an_exact_law():
    repeats = np.array([10, 20, 40, 80, 500])
    errors = np.append(0.7 * np.exp(-repeats[:4] / 13) / np.sqrt(repeats[:4]), 0)
    fit = uz.fit_decay(pd.DataFrame({"repeats": repeats, "error": errors, "error_se": errors / 10}))
    assert (fit.decay_constant, fit.amplitude) == pytest.approx((13, 0.7))
    assert fit(repeats[:4]) == pytest.approx(errors[:4])
    assert fit.decay_constant_se == pytest.approx(13**2 * 0.1 / (2 * np.std(repeats[:4])))


@pytest.mark.slow
@pytest.mark.parametrize(("force", "base"), [(40, 5), (40, 26), (17.4, 26)])
def test_fitted_decay_constant_matches_theory(force, base):
    model = uz.Model(force)
    expected = uz.theory.decay_constants(LAMBDA[:60], model)[base]
    repeats = [round(multiple * expected) for multiple in (2, 3, 4, 5)]
    sweep = uz.error_sweep(LAMBDA[:60], model, repeats=repeats, base=base, samples=60_000, seed=1)
    assert uz.fit_decay(sweep).decay_constant == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("sequence", "grid", "message"),
    [
        ("AAAA", {"repeats": [100, 1000]}, "no Rc fits"),
        (LAMBDA[:20], {"repeats": [1, 10**6]}, "two or more values of R"),
        (LAMBDA[:20], {"force": [17, 18]}, "one force at a time"),
        (LAMBDA[:20], {"repeats": []}, "at least one value"),
    ],
)
def test_what_cannot_be_fitted_is_explained(sequence, grid, message):
    with pytest.raises(ValueError, match=message):
        uz.fit_decay(uz.error_sweep(sequence, MODEL, samples=100, seed=1, **grid))
