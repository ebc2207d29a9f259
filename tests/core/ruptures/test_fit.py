"""`fit_ruptures`, against a plain likelihood, known truths and simulated pulls."""

from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize

import unzip_core as uz
from tests.core.hairpins.staged import CONDITIONS, staged_pull
from tests.core.pulling.pulls import LAMBDA, TWEEZERS
from tests.core.ruptures.drawn import DISTANCE, KT, RATE, rupture_forces

RATES = np.repeat([0.1, 3, 100, 3000], 100)


def forces_of(seed, rates=RATES, **options):
    return rupture_forces(np.random.default_rng(seed), rates, **options)


def assert_covers(fit, distance=DISTANCE, rate=RATE, errors=3):
    assert abs(fit.distance - distance) < errors * fit.distance_se < distance * errors / 4
    assert abs(np.log(fit.rate / rate)) < errors * fit.rate_se / fit.rate


@pytest.mark.parametrize(("shape", "nu"), [(None, 1), ("cubic", 2 / 3), ("cusp", 1 / 2)])
def test_the_fit_is_the_maximum_of_a_plain_likelihood(shape, nu):
    drawn = forces_of(1, barrier=18, shape=nu)
    rates, forces = RATES[drawn > 12], np.minimum(drawn[drawn > 12], 60)
    grid = np.linspace(12, forces.max(), 5000)

    def cost(values):
        rate, distance, barrier = np.exp([*values, 10][:3])
        if (left := 1 - nu * grid * distance / (barrier * KT)).min() <= 0:
            return 1e9
        k = rate * left ** (1 / nu - 1) * np.exp(barrier * (1 - left ** (1 / nu)))
        waited = np.interp(forces, grid, cumulative_trapezoid(k, grid, initial=0)) / rates
        return waited.sum() - np.log(np.interp(forces, grid, k) / rates)[forces < 60].sum()

    model = {"model": "dudko", "shape": shape} if shape else {}
    fit = uz.fit_ruptures(forces, rates, censored=forces == 60, entry_forces=12, **model)
    ours = np.log([fit.rate, fit.distance, fit.barrier][: 3 if shape else 2])
    plain = minimize(cost, ours + 0.02, method="Nelder-Mead")
    assert fit.log_likelihood == pytest.approx(-plain.fun, abs=0.01)
    assert ours == pytest.approx(plain.x, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "barrier", "trials"), [("bell", np.inf, 150), ("dudko", 18, 50)])
def test_the_errors_match_the_scatter(model, barrier, trials):
    fits = [uz.fit_ruptures(forces_of(k, barrier=barrier), RATES, model) for k in range(trials)]
    distances = [(fit.distance - DISTANCE) / fit.distance_se for fit in fits]
    rates = [np.log(fit.rate / RATE) * fit.rate / fit.rate_se for fit in fits]
    for scores in (distances, rates):
        assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=3 / (2 * trials) ** 0.5)
    if model == "dudko":
        assert sum(f.parameters.low[2] < barrier < f.parameters.high[2] for f in fits) >= 43


def test_unbroken_pulls_count_and_leaving_them_out_misleads():
    rates = np.repeat([10, 100], 500)
    forces = forces_of(2, rates)
    fit = uz.fit_ruptures(np.minimum(forces, 36), rates, censored=forces > 36)
    assert_covers(fit)
    assert not fit.warnings
    assert f"{(forces > 36).sum()} unbroken pulls" in str(fit)
    careless = uz.fit_ruptures(forces[forces < 36], rates[forces < 36])
    assert careless.distance > DISTANCE + 4 * careless.distance_se


def test_what_the_data_cannot_tell_is_said():
    narrow = np.repeat([5, 20], 100)
    assert "span only a factor of 4," in str(uz.fit_ruptures(forces_of(1, narrow), narrow, "dudko"))
    assert not uz.fit_ruptures(forces_of(1, barrier=18), RATES, "dudko").warnings
    assert "at least" in str(uz.fit_ruptures(forces_of(1), RATES, "dudko"))
    assert "all about the same" in uz.fit_ruptures(forces_of(1, narrow[:100]), 5).warnings[0]
    mixed = np.where(np.arange(400) % 2, forces_of(1), forces_of(2, distance=2))
    assert "do not follow" in uz.fit_ruptures(mixed, RATES).warnings[0]


@pytest.mark.slow
def test_lifetimes_without_a_model_lie_on_the_true_curve_and_all_figures_render():
    forces = forces_of(3)
    fit = uz.fit_ruptures(np.minimum(forces, 58), RATES, censored=forces > 58)
    own = fit.measured_lifetimes.query("ruptures >= 8")
    off = np.log(own.lifetime_s * RATE) + own.force_pN * DISTANCE / KT
    assert len(own) > 12
    assert np.sqrt(np.mean(off**2 * own.ruptures)) < 1.5
    assert fit.lifetimes(0) == pytest.approx(1 / fit.rate)
    assert fit.survival(np.median(forces[:100]), 0.1) == pytest.approx(0.5, abs=0.15)
    assert fit.to_frame()["distance_se_nm"].item() == fit.distance_se
    assert "By loading rate" in fit._repr_html_()
    for name in ("force_against_rate", "distributions", "lifetimes"):
        assert hv.render(fit.plot(name), backend="bokeh").renderers


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([20, 21, 22],), {}, "need their loading_rates"),
        (([20, 21, 22], [1, 2]), {}, "3 forces, but 2 loading_rates"),
        (([20, 21, 22], [1, 0, 2]), {}, "loading rate in row 2 is 0"),
        (([20, -21, 22], 1), {}, "force in row 2 is -21"),
        (([2e-11, 3e-11, 4e-11], 1), {}, "check the unit"),
        (([20, 21], 1), {}, "at least 3 ruptures"),
        (([], []), {}, "at least 3 ruptures"),
        (([20, 20, 20], 1), {}, "hardly scatter"),
        (([20, 21, 22], 1, "evans"), {}, "one of 'bell', 'dudko'"),
        (([20, 21, 22], 1), {"censored": [0, 2, 0]}, "True or False"),
        (([20, 21, 22], 1), {"entry_forces": 21}, "entry force in row 1"),
        (([20, 21, 22], 1), {"site": 5}, "have no site"),
        ((b"force_pN,loading rate (nm/s)\n20,100\n",), {}, "force per time"),
        ((b"force_pN,log rate\n20,1\n",), {}, "no column looks like the loading rate"),
        ((b"force_pN,rate_pN_per_s,censored\n20,1,maybe\n",), {}, "true or false"),
    ],
)
def test_bad_input_is_refused(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        uz.fit_ruptures(*arguments, **options)


@pytest.mark.parametrize(
    ("header", "force", "rate"),
    [
        ("force_pN,loading_rate_pN_per_s,censored", 1, 1),
        ("Rupture force (nN),Loading rate (nN/s),Censored", 1e3, 1e3),
        ("F [pN],LR [pN s^-1],unbroken", 1, 1),
        ("Force pN,dF/dt pN/min,censored", 1, 1 / 60),
    ],
)
def test_tables_are_read_in_their_units(header, force, rate):
    table = uz.read_ruptures(f"{header}\n20,3,0\n25,4,1\n".encode())
    assert table.to_numpy(float) == pytest.approx(
        np.array([[20 * force, 3 * rate, 0], [25 * force, 4 * rate, 1]])
    )


def test_a_table_gives_what_its_columns_give_and_its_groups_are_not_pooled():
    forces, groups = forces_of(4), np.tile(["wild type", "mutant"], 200)
    table = pd.DataFrame({"force": forces, "loading_rate": RATES, "released": forces < 55})
    plain = uz.fit_ruptures(forces, RATES, censored=forces >= 55)
    assert uz.fit_ruptures(table).distance == plain.distance
    with pytest.warns(UserWarning, match="no unit is given"):
        assert uz.fit_ruptures(table.to_csv().encode()).rate == pytest.approx(plain.rate, rel=1e-4)
    with pytest.raises(ValueError, match="choose the group: one of 'wild type', 'mutant'"):
        uz.fit_ruptures(table.assign(group=groups))
    assert len(uz.fit_ruptures(table.assign(group=groups), group="mutant").table) == 200
    sites = table.assign(site=np.tile([200, 350], 200))
    with pytest.raises(ValueError, match=r"choose the site: one of 200 \(200×\), 350"):
        uz.fit_ruptures(sites)
    assert uz.fit_ruptures(sites, site=348).table.force.tolist() == forces[1::2].tolist()


def test_the_right_rips_are_chosen():
    rng = np.random.default_rng(0)

    def rips_of(*molecules):
        pulls = [staged_pull(rng, parts, top=30, samples=400)[0] for parts in molecules]
        return uz.rips(pulls, None, CONDITIONS)

    found = rips_of(*[[(30, 10 + k / 2), (50, 22 + 1.5 * k)] for k in range(8)])
    first, second = uz.fit_ruptures(found), uz.fit_ruptures(found, rip=2)
    assert "several rips" in first.warnings[0]
    assert first.conditions == CONDITIONS
    assert first.table.force.to_numpy() == pytest.approx(10 + np.arange(8) / 2, abs=0.2)
    assert second.table.censored.tolist() == [False] * 6 + [True] * 2
    assert second.table.force[6:].to_numpy() == pytest.approx(30, abs=0.2)
    unlike = rips_of(*[[(size, 12 + k), (80 - size, 24)] for k in range(4) for size in (25, 55)])
    with pytest.raises(ValueError, match="choose the nucleotides"):
        uz.fit_ruptures(unlike)
    assert uz.fit_ruptures(unlike, nucleotides=55).table.censored.tolist() == [True, False] * 4


def pulls_with(bond, molecule, tweezers, base, velocities, count):
    return [
        uz.simulate_pull(molecule, tweezers, None, v, 0.3 / v, seed, obstacles={base: bond})
        for seed, v in enumerate(velocities * count)
    ]


@pytest.mark.slow
def test_simulated_pulls_give_their_barrier_back_through_rips():
    hairpin, tweezers = uz.Hairpin("GCGAGCCATAATCTCATCTG", "TTTT"), uz.Tweezers(0.1, 1000)
    bond = {"rate": 1e-4, "distance": 1.4}
    pulls = pulls_with(bond, hairpin, tweezers, 1, [300, 10_000], 20)
    # Two sets of names with unlike work are otherwise taken for ways out and back.
    found = uz.rips({f"{'sf'[k % 2]}{k}": pull for k, pull in enumerate(pulls)}, tweezers)
    fit = uz.fit_ruptures(found)
    assert_covers(fit, **bond)
    assert len(fit.table) == 40
    assert fit.table.censored.any()


@pytest.mark.slow
def test_simulated_pulls_give_their_barrier_back_through_align_all():
    bond = {"rate": 1e-3, "distance": 1.0}
    pulls = pulls_with(bond, LAMBDA[:300], TWEEZERS, 150, [60, 600], 7)
    found = uz.align_all(pulls, LAMBDA[:300], TWEEZERS)
    assert_covers(uz.fit_ruptures(found), **bond)
    for row in found.obstacles.itertuples():
        pull = pulls[int(row.pull) - 1]
        held = (pull.true_position < 150) & (pull.force > row.peak_force - 5)
        slope = np.polyfit(pull.time[held], pull.force[held], 1)[0]
        assert row.loading_rate == pytest.approx(slope, rel=0.08)
        assert 17 < row.entry_force < 24
    weakest = found.obstacles.peak_force.min()
    assert (
        uz.fit_ruptures(replace(found, _obstacle_force=weakest)).table.entry_force.min() == weakest
    )
    # As a report of an earlier release holds them.
    older = {
        name: replace(each, obstacles=each.obstacles.drop(columns=["loading_rate", "entry_force"]))
        for name, each in found.each.items()
    }
    stored = uz.Alignments(older, found.verdicts)
    assert stored.summary == found.summary
    with pytest.raises(ValueError, match="align the pulls again"):
        uz.fit_ruptures(stored)
