"""Runs on threads limit BLAS for the whole process, and must leave it as it was."""

import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import threadpoolctl
from shorthand import bowl, solve
from sklearn.linear_model import Ridge

from skswarm import Real, SwarmSearchCV


def blas_threads():
    found = threadpoolctl.threadpool_info()
    return {library["num_threads"] for library in found if library["user_api"] == "blas"}


def test_two_runs_that_overlap_leave_it_as_it_was():
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))

    def run(began, awaited):
        def fun(x):
            began.set()
            assert awaited.wait(60)
            return bowl(x)

        with joblib.parallel_config(backend="threading"):
            solve(fun, "pso", maxfev=2, workers=2 * joblib.cpu_count())

    with threadpoolctl.threadpool_limits(2), ThreadPoolExecutor(1) as pool:
        before = blas_threads()
        second = pool.submit(lambda: first_began.wait(60) and run(second_began, first_ended))
        run(first_began, second_began)
        first_ended.set()
        second.result()
        assert blas_threads() == before


def test_a_search_inside_a_run_on_threads_does_not_wait_for_it():
    def fun(x):
        search = SwarmSearchCV(Ridge(), {"alpha": Real(0.1, 1)}, n_iter=12, cv=2)
        return -search.fit(np.arange(8)[:, None] * x, np.arange(8)).best_score_

    with joblib.parallel_config(backend="threading"):
        assert solve(fun, "pso", maxfev=2, workers=2).nfev == 2
