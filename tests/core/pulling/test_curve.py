import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lumicks import pylake
from scipy.integrate import quad

import unzip_core as uz
from tests import reference
from tests.core.pulling.pulls import LAMBDA, TWEEZERS

STRETCHY = uz.Elasticity(kuhn_length=1.696, nucleotide_length=0.546, stretch_modulus=504)
BLOCKS = "".join(
    uz.random_sequence(size, gc_content=gc, seed=size)
    for size, gc in ((900, 0.95), (1500, 0.05), (700, 0.5), (1200, 1.0), (2000, 0.0), (300, 0.9))
)


@pytest.mark.parametrize(
    ("sequence", "tweezers", "conditions"),
    [
        (BLOCKS, uz.Tweezers(0.02, 10_000), uz.Conditions()),
        (BLOCKS, uz.Tweezers(np.inf, 200), uz.Conditions(elasticity=STRETCHY)),
        (LAMBDA, TWEEZERS, uz.Conditions.in_buffer(energies="huguet", elasticity=STRETCHY)),
        (LAMBDA[:40], uz.Tweezers(1, 60), uz.Conditions()),
    ],
    ids=["blocks, soft", "blocks, stiff", "all of lambda", "hairpin"],
)
def test_the_curve_is_the_sum_over_all_positions(sequence, tweezers, conditions):
    curve = uz.force_curve(sequence, tweezers, conditions)
    # Where the fork jumps, and evenly in between.
    rows = [
        *np.argsort(-curve.position_sd)[:8],
        *np.linspace(0, len(curve.force) - 1, 25, dtype=int),
    ]
    plain = np.array(
        [reference.equilibrium(sequence, tweezers, conditions, d) for d in curve.distance[rows]]
    )
    np.testing.assert_allclose(curve.force[rows], plain[:, 0], atol=0.01)
    np.testing.assert_allclose(curve.force_sd[rows], plain[:, 1], atol=0.01)
    assert np.all(
        np.abs(curve.position[rows] - plain[:, 2]) < 0.05 + 0.01 * curve.position_sd[rows]
    )
    assert curve.position[0] < 1
    assert curve.position[-1] > len(sequence) - 3


@given(st.text("ATCG", min_size=2, max_size=80), st.floats(0.01, 10), st.integers(0, 5000))
def test_pulling_further_never_closes_bonds(sequence, stiffness, handles):
    curve = uz.force_curve(sequence, uz.Tweezers(stiffness, handles))
    assert np.all(np.diff(curve.position) > -1e-4)
    np.testing.assert_allclose(curve.extension + curve.force / stiffness, curve.distance)


def test_distances_may_come_in_any_order():
    distances = np.array([1100.0, 0, 800, 950.5, 800])
    forces = uz.force_curve(LAMBDA[:500], TWEEZERS, distances=distances).force
    alone = [uz.force_curve(LAMBDA[:500], TWEEZERS, distances=[d]).force[0] for d in distances]
    np.testing.assert_allclose(forces, alone, atol=1e-4)


def test_the_elasticity_is_that_of_pylake():
    conditions = uz.Conditions(elasticity=STRETCHY, energies=np.full((4, 4), 20.0))
    closed = uz.force_curve("GC", uz.Tweezers(np.inf, 3000), conditions, np.arange(600, 1030, 10))
    handles = {"h/Lp": 42, "h/Lc": 3000 * 0.338e-3, "h/St": 1200, "kT": 4.1}
    expected = pylake.ewlc_marko_siggia_distance("h")(closed.force, handles)
    np.testing.assert_allclose(closed.extension, 1e3 * expected, atol=0.05)

    # pylake's parameter is the persistence length, half a Kuhn segment.
    strands = {"s/Lp": 1.696 / 2, "s/Lc": 2 * 0.546, "s/St": 504, "kT": 4.1}
    forces = np.array([0.5, 5, 16, 40])
    ours = [uz.Model(force, elasticity=STRETCHY).extension_per_base for force in forces]
    np.testing.assert_allclose(ours, pylake.efjc_distance("s")(forces, strands), rtol=1e-6)


@pytest.mark.parametrize("force", [1e-4, 0.01, 2, 16, 300])
def test_stretchy_strands_do_the_work_that_their_extension_says(force):
    work = quad(lambda f: uz.Model(f, elasticity=STRETCHY).extension_per_base, 0, force)[0]
    assert uz.Model(force, elasticity=STRETCHY).stretching_energy == pytest.approx(
        work / 4.1, rel=1e-5
    )


def test_conditions_are_a_model_without_its_force(tmp_path):
    options = {"energies": "huguet", "celsius": 30, "salt": 0.5, "elasticity": STRETCHY}
    model = uz.model_in_buffer(17, **options)
    assert model.conditions == uz.Conditions.in_buffer(**options)
    assert uz.Model(17).conditions == uz.Conditions()
    uz.write_model(tmp_path / "table.csv", model)
    assert uz.read_model(tmp_path / "table.csv", force=17) == model


def test_one_substituted_base_changes_the_curve_near_it_by_its_energy():
    sequence = LAMBDA[:600]
    mutant = sequence[:300] + ("G" if sequence[300] in "AT" else "A") + sequence[301:]
    table = uz.compare_curves(sequence, mutant, TWEEZERS)
    energies = [uz.Conditions().bond_energies(each).sum() for each in (sequence, mutant)]
    # The area between the curves is the difference in the work of opening.
    assert table["difference_pN"].sum() / 4.1 == pytest.approx(energies[1] - energies[0], abs=0.01)
    assert table["difference_pN"][abs(table["position"] - 300) > 120].abs().max() < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uz.force_curve("ACGT", uz.Tweezers(0.3)), "needs the handles"),
        (
            lambda: uz.force_curve("ACGT", uz.Tweezers(np.inf, 100), distances=[900]),
            "more than 1,000 pN",
        ),
        (lambda: uz.force_curve("ACGT", TWEEZERS, distances=[np.nan]), "must be finite"),
        (lambda: uz.force_curve("ACGT", TWEEZERS, distances=[]), "list of 1 to"),
        (lambda: uz.Tweezers(0, 100), "stiffness must be"),
        (lambda: uz.Elasticity(stretch_modulus=-1), "stretch_modulus must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
