from dataclasses import replace

import numpy as np
import pytest

import unzip_core as uz
from tests.reference import LAMBDA
from unzip_core.studies import plan_search

SEQUENCE, MODEL = LAMBDA[:150], uz.Model(17.4)


def test_an_independent_simulation_confirms_the_plan():
    plan = uz.plan(SEQUENCE, MODEL, error=0.02, budget=500, rezip_time=2, forces=[14, 16.5, 18, 30])
    low, model, high = (uz.Model(plan.force + off) for off in (-0.15, 0, 0.15))
    enough, fewer = (
        uz.error_study(
            SEQUENCE,
            high,
            repeats=round(share * plan.repeats),
            two_way=plan.two_way,
            samples=5000,
            seed=9,
        )
        for share in (1, 0.8)
    )
    assert enough.error <= 0.02 < fewer.error
    assert plan.seconds == pytest.approx(
        uz.theory.instrument_time(SEQUENCE, model, repeats=plan.repeats) + 2 * plan.repeats
    )
    assert plan.longest_seconds == pytest.approx(
        uz.theory.instrument_time(SEQUENCE, low, repeats=plan.repeats) + 2 * plan.repeats
    )
    assert plan.seconds == plan.table["seconds"].min()
    assert plan.table["within_budget"].tolist() == (plan.table["longest_seconds"] <= 500).tolist()
    assert enough.error_by_base[plan.limiting_bases[0]] > 0.8 * enough.error_by_base.max()
    for row in plan.table[plan.table["repeats"] > 5].itertuples():
        study = uz.error_study(
            SEQUENCE, uz.Model(row.force + 0.15), repeats=row.repeats, two_way=row.two_way, seed=3
        )
        assert 0.013 < study.error < 0.02 + 2 * study.error_se
        assert row.error == pytest.approx(
            study.error, abs=4 * np.hypot(row.error_se, study.error_se)
        )
        assert row.simulated
        assert row.margin == pytest.approx(0.02 - row.error)
        assert row.margin >= 2 * row.error_se


@pytest.mark.slow
def test_a_finite_dt_needs_more_unzippings_at_the_chosen_force():
    plan = uz.plan(SEQUENCE[:40], MODEL, error=0.08, dt=1e-5, forces=[], two_way=False, budget=1)
    assert (plan.force, plan.two_way, plan.within_budget) == (17.4, False, False)
    assert (
        plan.repeats > uz.plan(SEQUENCE[:40], MODEL, error=0.08, forces=[17.4]).table["repeats"][0]
    )
    assert (
        uz.error_study(
            SEQUENCE[:40], MODEL, repeats=plan.repeats, dt=1e-5, samples=80, seed=9
        ).error
        <= 0.08
    )
    assert "over the budget" in str(plan)


def test_a_target_that_cannot_be_met():
    with pytest.raises(ValueError, match="identical data"):
        uz.plan("A" * 30, MODEL)


@pytest.mark.parametrize("tolerance", [-0.1, float("nan"), 6])
def test_a_tolerance_out_of_range_is_refused(tolerance):
    with pytest.raises(ValueError, match="force_tolerance"):
        uz.plan(SEQUENCE, MODEL, force_tolerance=tolerance)


def test_the_budget_must_hold_at_the_bottom_of_the_tolerance():
    goals = {"error": 0.1, "forces": [17.3], "rezip_time": 0, "two_way": False}
    sequence = LAMBDA[20_000:20_300]
    exact = uz.plan(sequence, MODEL, **goals, force_tolerance=0)
    loose = uz.plan(sequence, MODEL, **goals, budget=2 * exact.seconds)
    assert exact.longest_seconds == exact.seconds
    assert loose.seconds < 2 * exact.seconds < loose.longest_seconds
    assert not loose.within_budget


def test_the_printout_counts_bases_from_one_and_the_indices_from_zero():
    plan = uz.plan(LAMBDA[20_000:20_300], MODEL, error=0.02, forces=[18])
    numbers = plan.study.table().nlargest(5, "error")["base"].tolist()
    assert [index + 1 for index in plan.limiting_bases] == numbers
    assert f"counted from 1: {' '.join(map(str, numbers))}." in str(plan)


@pytest.mark.slow
def test_a_row_that_is_only_forecast_holds_in_simulation():
    sequence = LAMBDA[20_000:20_300]
    table = uz.plan(sequence, uz.Model(0), dt=1e-5, forces=[18.4], two_way=False).table
    assert table["simulated"].tolist() == [True, False]
    options = {"repeats": table["repeats"][1], "two_way": True, "dt": 1e-5}
    assert uz.error_study(sequence, uz.Model(18.55), samples=40, seed=77, **options).error < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("force", "doubted"), [(17, False), (20, True)])
def test_a_noisy_plan_holds_at_a_higher_force_and_passes_warnings_on(force, doubted):
    sequence, steps = LAMBDA[20_000:20_300], []
    noise = {"dt": 1e-4, "sigma": 0.22, "noise_floor": 0.5}
    plan = uz.plan(
        sequence, uz.Model(0), forces=[force], budget=1e10, progress=steps.append, **noise
    )
    higher = uz.forecast(
        sequence, uz.Model(force + 0.15), plan.repeats, two_way=plan.two_way, seed=5, **noise
    )
    assert higher.error < 0.01
    assert bool(higher.warnings) == doubted
    assert set(higher.warnings) <= set(plan.warnings)
    assert not plan.table["simulated"].any()
    assert "Warning: The error is only a forecast" in str(plan)
    assert any("force that really acted" in warning for warning in plan.warnings)
    fractions = [step.fraction for step in steps]
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert fractions == sorted(fractions)


def test_an_offer_comes_with_the_warnings_of_its_forecast():
    plan = uz.plan(SEQUENCE[:20], MODEL, error=0.1, forces=[22], budget=3)
    assert "Within the budget, 2 " in plan.offers[0]
    assert "Warning: With fewer than 10 unzippings" in str(plan)


@pytest.mark.slow
def test_a_setting_that_simulation_refutes_is_not_offered(monkeypatch):
    def with_a_wrong_rate_at_20(sequence, model, **options):
        rate = model.attempt_rate * (5 if model.force > 20 else 1)
        return uz.error_study(sequence, model, assumed=replace(model, attempt_rate=rate), **options)

    monkeypatch.setattr(plan_search, "error_study", with_a_wrong_rate_at_20)
    monkeypatch.setattr(plan_search, "_WRONG_CALLS", 100)
    goals = {"error": 0.2, "two_way": False, "rezip_time": 0}
    plan = uz.plan(SEQUENCE[:20], uz.Model(0), forces=[17, 20], dt=1e-6, **goals)
    assert plan.force == 17
    assert plan.table.query("not two_way")["force"].tolist() == [17]
    assert "at 20 pN was left out" in plan.warnings[0]
