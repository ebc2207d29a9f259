import pytest

import unzip_core as uz
from tests.reference import LAMBDA

SEQUENCE, MODEL = LAMBDA[:150], uz.Model(17.4)


def test_an_independent_simulation_confirms_the_plan():
    plan = uz.plan(SEQUENCE, MODEL, error=0.02, budget=500, rezip_time=2, forces=[14, 16.5, 18, 30])
    model = uz.Model(plan.force)
    enough, fewer = (
        uz.error_study(
            SEQUENCE,
            model,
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
    assert plan.seconds == plan.table["seconds"].min()
    assert plan.table["within_budget"].tolist() == (plan.table["seconds"] <= 500).tolist()
    assert enough.error_by_base[plan.limiting_bases[0]] > 0.8 * enough.error_by_base.max()
    for row in plan.table[plan.table["repeats"] > 5].itertuples():
        study = uz.error_study(
            SEQUENCE, uz.Model(row.force), repeats=row.repeats, two_way=row.two_way, seed=3
        )
        assert study.error == pytest.approx(0.02, rel=0.35)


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
