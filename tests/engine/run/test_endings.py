"""A run gives the true reason for its end, and goes on where it can."""

import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from shorthand import BOX, CHECKS, Spy, bowl

import skswarm


def raising_once(error, at, value=None):
    calls = itertools.count(1)

    def function(x):
        if next(calls) == at:
            raise error
        return value

    return function


@pytest.mark.parametrize("at", [9, 14, 40])
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("where", ["callback", "constraints"])
def test_ask_and_tell_go_on_after_an_exception(where, error, at):
    function = raising_once(error, at, 1.0 if where == "constraints" else None)
    if where == "constraints":
        function = NonlinearConstraint(function, 0, np.inf, keep_feasible=True)
    run = skswarm.PSO(5).start(BOX, maxfev=300, rng=0, **{where: function})
    spy, errors = Spy(), 0
    while not run.done:
        try:
            run.tell([spy(x) for x in run.ask()])
        except error:
            errors += 1
    result = run.result
    assert (errors, result.status, result.nfev, len(spy.calls)) == (1, 1, 300, 300)


def test_a_larger_budget_keeps_what_a_noisy_run_had_learnt(tmp_path):
    rng = np.random.default_rng(0)

    def gap(seed, maxfev):
        arguments = {"noisy": True, "checkpoint": tmp_path / str(seed), "maxfev": maxfev}
        result = skswarm.minimize(
            lambda x: bowl(x) + 0.2 * rng.normal(), bounds=BOX, rng=seed, **arguments
        )
        return bowl(result.x)

    before, after = np.median([[gap(seed, 900), gap(seed, 960)] for seed in range(7)], axis=0)
    assert after < 3 * before


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_noisy_run_that_met_its_target_is_replayed(method, tmp_path):
    spy = Spy()
    arguments = {"noisy": True, "target": 0.4, "checkpoint": tmp_path / "run.db", "maxfev": 600}
    first, again = (
        skswarm.minimize(spy, bounds=BOX, method=method, rng=1, **arguments) for _ in range(2)
    )
    assert (again.status, again.nfev, len(spy.calls)) == (4, first.nfev, first.nfev + CHECKS)


def test_an_optimizer_from_the_oldest_pickle_protocol_is_an_estimator():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).get_params()['inertia'])"
    stored = pickle.dumps(skswarm.PSO(inertia=0.25), protocol=0)
    assert float(subprocess.check_output([sys.executable, "-c", code], input=stored)) == 0.25
