import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of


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
