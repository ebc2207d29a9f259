import asyncio
import threading

import numpy as np
import pytest

import dashboard
import unzip_core as uz
from dashboard.compute.cache import ResultCache
from dashboard.compute.jobs import Job, Run
from dashboard.views.live import Live


def test_the_cache_is_bounded_in_bytes_and_drops_the_oldest():
    cache = ResultCache(max_bytes=3_500_000)
    for key in (-1.0, -2.0, -3.0):
        cache.put(key, {"nested": [np.full(125_000, key)]})
    assert cache.get(-1.0).result["nested"][0][0] == -1
    cache.put("newest", np.zeros(125_000))
    cache.put("too large", np.zeros(500_000))
    assert [key for key in (-1.0, -2.0, "too large") if cache.get(key).result] == [-1.0]
    assert 3_000_000 < cache.size <= 3_500_000


def test_the_cache_sees_the_arrays_inside_a_study():
    cache = ResultCache(max_bytes=10**8)
    cache.put("study", uz.error_study(uz.lambda_phage()[:1000], uz.Model(17), samples=1, seed=1))
    assert cache.size > 4 * 1000 * 1000


def test_a_job_runs_once_for_all_who_want_it():
    calls, release = [], threading.Event()

    def work(report, value):
        calls.append(value)
        release.wait(10)
        return value

    first, second = Run.join(Job(work, 1)), Run.join(Job(work, 1))
    release.set()
    assert first.future.result(10) == second.future.result(10) == Job(work, 1).result() == 1
    assert calls == [1]


def test_work_that_nobody_wants_stops_and_is_not_cached():
    stopped, calls = threading.Event(), []

    def work(report):
        calls.append(None)
        if len(calls) > 1:
            return "second try"
        try:
            for _ in range(1000):
                report(uz.Progress(0.5, "partial"))
                stopped.wait(0.01)
        finally:
            stopped.set()

    Run.join(Job(work)).leave()
    assert stopped.wait(5)
    assert Job(work).result() == "second try"


class Recorder(Live):
    """Follows a job that yields a partial result, then waits at a gate for its force."""

    def __init__(self, settings):
        super().__init__(settings)
        self._gates = {force: threading.Event() for force in (17.4, 20)}
        self._shown, self._stale = [], None

    def _work(self, report, force):
        if force == 30:
            raise ValueError("no answer")
        if force == 17.4:
            report(uz.Progress(0.5, "partial"))
        self._gates[force].wait(10)
        return "final"

    def _jobs(self, setup):
        return {"answer": Job(self._work, setup.model.force)}

    def _show(self, setup, results):
        self._shown.append((setup.model.force, results["answer"]))

    def _show_progress(self, fraction, *, stale, seconds_left=0):
        self._stale = stale

    def _show_problem(self, message):
        self._shown.append(message)


async def _until(condition):
    for _ in range(1000):
        if condition():
            return
        await asyncio.sleep(0.01)
    pytest.fail("the condition never held")


def test_results_refine_and_an_old_answer_never_arrives():
    async def scenario():
        settings = dashboard.Settings()
        live = Recorder(settings)
        live._start()
        await _until(lambda: live._shown)
        assert not live._stale
        settings.force = 20
        live._gates[17.4].set()
        await asyncio.sleep(0.6)
        await asyncio.sleep(0.3)
        assert live._stale
        live._gates[20].set()
        await _until(lambda: not live._stale)
        settings.force = 30
        await _until(lambda: len(live._shown) == 3)
        return live._shown

    assert asyncio.run(scenario()) == [(17.4, "partial"), (20, "final"), "no answer"]
