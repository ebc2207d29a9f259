import math
import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import unzip_core as uz
from tests.reference import LAMBDA, assert_mean, error_rate

MODEL = uz.Model(force=17.4)


@pytest.mark.parametrize(
    ("force", "errors"),
    [(16.4, [0.348, 0.126, 0.024]), (17.4, [0.518, 0.259, 0.079]), (40, [0.634, 0.492, 0.347])],
)
def test_error_reference(force, errors):
    for repeats, expected in zip([1, 10, 40], errors, strict=True):
        study = uz.error_study(LAMBDA[:450], uz.Model(force=force), repeats=repeats, seed=1)
        # The reference has a sampling error like ours, and three decimals.
        assert study.error == pytest.approx(expected, abs=3 * math.sqrt(2) * study.error_se + 5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"method": "average"}, {"weak_strong": True}])
@pytest.mark.parametrize("two_way", [False, True])
def test_against_a_plain_loop(options, two_way):
    sequence, shared = LAMBDA[20:32], {"repeats": 2, "two_way": two_way}
    truth = uz.weak_strong(sequence) if "weak_strong" in options else sequence
    reads = [
        uz.decode(uz.sample_dwells(sequence, MODEL, seed=seed, **shared), MODEL, **options)
        for seed in range(4000)
    ]
    wrong = np.array([list(read.sequence) for read in reads]) != np.array(list(truth))
    centred = wrong - wrong.mean(axis=0)
    study = uz.error_study(sequence, MODEL, samples=40_000, seed=1, **shared, **options)
    assert_mean(wrong, study.error_by_base)
    assert_mean([read.entropy for read in reads], study.entropy_by_base)
    assert_mean(centred * centred[:, [4]], study.correlation(4))


def test_correlations_agree_with_their_definitions():
    study = uz.error_study(LAMBDA[:40], MODEL, repeats=5, samples=300, seed=1)
    matrix, errors = study.correlation_matrix(), study.error_by_base
    assert study.error == pytest.approx(errors.mean())
    assert np.diag(matrix) == pytest.approx(errors * (1 - errors))
    assert matrix[7] == pytest.approx(study.correlation(7))
    assert study.correlation_matrix(5, 9) == pytest.approx(matrix[5:9, 5:9])
    assert study.correlation_matrix_se()[7] == pytest.approx(study.correlation_se(7))
    assert study.correlation_by_distance == pytest.approx(
        [np.diag(matrix, d).mean() for d in range(40)]
    )
    # The variance of a sample's mean error is the mean of χ.
    assert study.error_se**2 * 299 == pytest.approx(matrix.mean())


@pytest.mark.slow
def test_standard_errors_match_the_spread_between_seeds():
    studies = [
        uz.error_study(LAMBDA[20:40], MODEL, repeats=3, samples=200, seed=s) for s in range(300)
    ]
    for name in ("error", "error_by_base", "entropy_by_base", "correlation_by_distance"):
        spread = np.std([getattr(study, name) for study in studies], axis=0)
        claimed = np.mean([getattr(study, f"{name}_se") for study in studies], axis=0)
        assert claimed == pytest.approx(spread, rel=0.2), name
    spread = np.std([study.correlation(6) for study in studies], axis=0)
    claimed = np.mean([study.correlation_se(6) for study in studies], axis=0)
    assert claimed == pytest.approx(spread, rel=0.2)


def test_a_long_molecule_has_whole_rows_of_correlation():
    study = uz.error_study(LAMBDA[:3000], uz.Model(force=40), repeats=20, samples=60, seed=1)
    row = study.correlation(1500)
    assert row.shape == (3000,)
    assert row[1470:1530] == pytest.approx(study.correlation_matrix(1470, 1530)[30])
    with pytest.raises(ValueError, match="stored for 65 bases"):
        study.correlation_matrix()
    twins = uz.error_study("A" * 3000, MODEL, repeats=10**4, samples=60, seed=1)
    assert twins.correlation(0)[-1] == pytest.approx(twins.error * (1 - twins.error))


@pytest.mark.slow
def test_the_numbers_do_not_depend_on_the_workers():
    def run(**options):
        study = uz.error_study(LAMBDA[:450], MODEL, repeats=9, samples=500, seed=3, **options)
        return study.error, study.entropy_by_base.tolist(), study.correlation(5).tolist()

    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(1) as thread, ProcessPoolExecutor(2, spawn) as processes:
        assert run() == run(executor=thread) == run(executor=processes) == run(progress=bool)


def test_a_partial_study_is_the_smaller_study():
    settings = {"repeats": 9, "seed": 3, "two_way": True}
    reports = []
    uz.error_study(LAMBDA[:450], MODEL, samples=3000, progress=reports.append, **settings)
    report = next(report for report in reports if report.partial)
    assert report.fraction == report.partial.samples / 3000 < 1
    smaller = uz.error_study(LAMBDA[:450], MODEL, samples=report.partial.samples, **settings)
    assert report.partial.error_by_base.tolist() == smaller.error_by_base.tolist()


def test_raising_from_progress_stops_the_study():
    def stop(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        uz.error_study(LAMBDA[:450], MODEL, samples=10**8, seed=1, progress=stop)


def test_an_unseeded_study_can_be_repeated():
    study = uz.error_study(LAMBDA[:50], MODEL, samples=20)
    assert uz.error_study(LAMBDA[:50], MODEL, samples=20, seed=study.seed).error == study.error


@pytest.mark.slow
def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        with ThreadPoolExecutor(1) as thread:
            tracemalloc.start()
            uz.error_study(LAMBDA[:450], MODEL, samples=samples, seed=1, executor=thread)
            used = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return used

    uz.error_study("ACGT", MODEL, samples=1, seed=1)  # The compiler's memory is not the study's.
    # Keeping even one byte per base and sample would add 13 MB.
    assert peak(30_000) < 12e6


@pytest.mark.parametrize("method", ["viterbi", "average"])
@pytest.mark.parametrize("sequence", ["AAAAAA", "TTTTTT", "CA", "TG"])
def test_twins_are_read_right_half_of_the_time(sequence, method):
    study = uz.error_study(sequence, MODEL, repeats=10**6, seed=1, method=method)
    assert study.error == pytest.approx(0.5, abs=4 * study.error_se)


def test_whole_lambda_at_any_force():
    studies = [uz.error_study(LAMBDA, uz.Model(force=f), samples=3, seed=1) for f in (5, 15.9, 60)]
    assert studies[0].error < 1e-4 < studies[1].error < studies[2].error < 0.75
    assert all(np.isfinite(study.entropy_by_base).all() for study in studies)


def test_errors_return_beyond_a_barrier_too_high_to_count():
    # Seen from the start, the AT-rich slope undoes a barrier of 2,000 k_BT.
    slope, barrier = uz.random_sequence(4000, gc_content=0, seed=1), "GC" * 750
    model = uz.Model(force=15.9)
    assert uz.theory.log_mean_openings(slope + barrier, model).max() > 2000
    whole = uz.error_study(slope + barrier, model, samples=200, seed=1).error_by_base
    alone = uz.error_study(slope, model, samples=200, seed=2).error_by_base
    certain = uz.theory.log_mean_openings(slope + barrier, model)[:4000] > 20
    assert whole[:4000][certain].max() == 0
    assert whole[:1500].mean() == pytest.approx(alone[:1500].mean(), abs=0.01)


@pytest.mark.slow
def test_fixed_steps_count_only_the_bases_reached():
    sequence, model = LAMBDA[:600], uz.Model(force=18.5)
    reads = [
        uz.decode(uz.walk(sequence, model, steps=2000, repeats=2, seed=seed), model).sequence
        for seed in range(200)
    ]
    study = uz.error_study(sequence, model, steps=2000, repeats=2, samples=1500, seed=1)
    assert_mean([error_rate(read, sequence[: len(read)]) for read in reads], study.error)
    assert_mean([len(read) for read in reads], study.coverage.sum())
    assert study.error_by_base[study.coverage == 0].mean() == pytest.approx(0.75, abs=0.01)


def test_a_single_sample_has_finite_standard_errors():
    study = uz.error_study("ACGT", MODEL, samples=1, seed=1)
    assert {study.error_se, *study.error_by_base_se, *study.correlation_by_distance_se} == {0.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 0}, "samples must be between"),
        ({"samples": 10**8}, "take fewer samples"),
        ({"steps": 10**11}, "the limit is 1e"),
        ({"steps": 10**9, "samples": 10**4}, "hours of one core"),
        ({"seed": -1}, "seed must be"),
        ({"method": "best"}, "method must be one of"),
    ],
)
def test_bad_or_endless_studies_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        uz.error_study(LAMBDA, uz.Model(force=16), **options)


def test_a_long_molecule_shows_one_sample_first_and_then_counts_them_all():
    shown = []
    study = uz.error_study(
        LAMBDA[:9000],
        uz.Model(20),
        samples=40,
        seed=1,
        progress=lambda step: shown.append(step.partial),
    )
    first = next(filter(None, shown))
    assert (first.samples, study.samples) == (1, 40)
    assert first.error == uz.error_study(LAMBDA[:9000], uz.Model(20), samples=1, seed=1).error
