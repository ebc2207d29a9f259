import os
import signal
import subprocess
import sys

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of
from unzip_core._threads import in_order, processes


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_an_analysis_takes_one_blas_thread_and_gives_the_users_back_even_if_it_is_stopped():
    pull, seen = pull_of(LAMBDA[:300], velocity=1000), []

    def stop_after_another_caller(_progress):
        uz.gc_profile(pull, TWEEZERS)
        seen.append(blas_threads())
        raise KeyboardInterrupt

    with threadpool_limits(2, "blas"):
        with pytest.raises(KeyboardInterrupt):
            uz.locate(pull, {"a": LAMBDA[:900]}, TWEEZERS, progress=stop_after_another_caller)
        assert (seen, blas_threads()) == ([{1}], {2})


@pytest.mark.slow
def test_a_killed_worker_is_named_and_the_next_call_works():
    with pytest.raises(ChildProcessError, match="worker process was killed"):
        list(in_order(signal.raise_signal, [signal.SIGKILL] * 40, processes()))
    assert list(in_order(abs, [-1, -2, -3], processes())) == [1, 2, 3]


_BUSY = """
import time
from unzip_core._threads import in_order, processes
for _ in in_order(time.sleep, [0] + [600] * 9, processes()):
    print("busy", flush=True)
"""


@pytest.mark.slow
def test_busy_workers_end_in_silence_with_a_parent_that_is_killed():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _BUSY], **pipes) as parent:
        assert parent.stdout.readline() == b"busy\n"
        children = psutil.Process(parent.pid).children()
        os.kill(parent.pid, signal.SIGKILL)
        try:
            # The pipes close only when the last process that shares them has ended.
            assert parent.communicate(timeout=60)[1] == b""
        except subprocess.TimeoutExpired:
            for child in children:
                child.kill()
            raise
    assert children
