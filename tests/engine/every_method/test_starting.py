import pickle
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import optimize
from shorthand import BOX, Spy, assert_same_run, bowl, solve
from sklearn.base import clone

import skswarm


def test_x0_is_evaluated_exactly_and_never_lost(method):
    x0 = np.array([0.3, 0.3])
    assert solve(bowl, method, x0=x0, maxiter=1).fun == 0
    assert_array_equal(x0, [0.3, 0.3])


def test_x0_on_a_limit(method):
    spy = Spy()
    solve(spy, method, x0=[0.1], bounds=[(0.1, 0.7)])
    assert spy.calls[0] == [0.1]


def test_a_few_guesses_join_the_first_population(method):
    guesses = [[1, 1], [0.1, -0.2], [2, -2]]
    spy = Spy()
    result = solve(spy, method, x0=guesses, maxiter=0)
    assert_array_equal(spy.points[:3], guesses)
    assert result.nfev == max(3, solve(bowl, method, maxiter=0).nfev)


def test_more_guesses_than_members_are_all_evaluated(method):
    guesses = np.random.default_rng(0).uniform(-2, 2, (300, 2))
    spy = Spy()
    solve(spy, method, x0=guesses, maxfev=500)
    assert_array_equal(spy.points[:300], guesses)


@pytest.mark.parametrize("constraints", [(), optimize.LinearConstraint([1, 1], 1, 9, True)])
def test_ask_and_tell_follows_minimize_through_a_pickle(optimizer, constraints):
    run = optimizer.start(BOX, maxfev=400, rng=0, constraints=constraints)
    batches = 0
    while not run.done:
        points = run.ask()
        batches += 1
        if batches in (1, 3):
            run = pickle.loads(pickle.dumps(run))
        run.tell([bowl(x) for x in points])
    direct = solve(bowl, optimizer, polish=None if constraints else False, constraints=constraints)
    if constraints and isinstance(optimizer, skswarm.Auto):
        direct.nit = run.result.nit  # a local solver's every batch counts as one
    assert_same_run(run.result, direct)
    assert_same_run(pickle.loads(pickle.dumps(run)).result, run.result)


def test_all_ways_in_share_one_engine(optimizer):
    optimizer.set_params(random_state=4)
    parameters = optimizer.get_params()
    ours = solve(bowl, optimizer, x0=[1, 1], rng=None)
    scipys = optimize.minimize(bowl, [1, 1], bounds=BOX, method=optimizer, options={"maxfev": 400})
    fitted = clone(optimizer).fit(bowl, [1, 1], bounds=BOX, maxfev=400)
    assert_same_run(scipys, ours)
    assert_same_run(fitted.result_, ours)
    assert (fitted.fun_, fitted.x_.tolist()) == (ours.fun, ours.x.tolist())
    assert vars(optimizer) == parameters


def test_every_parameter_is_checked_before_the_first_evaluation(optimizer):
    for name in optimizer.get_params():
        assert name in type(optimizer).__doc__
        with pytest.raises((TypeError, ValueError), match=name):
            clone(optimizer).set_params(**{name: "nonsense"}).fit(pytest.fail, bounds=BOX)


def test_ask_and_tell_descends_along_an_equality_and_leaves_no_thread():
    threads, circle = threading.active_count(), optimize.NonlinearConstraint(lambda x: x @ x, 1, 1)
    run = skswarm.Auto().start(BOX, constraints=circle, rng=0)
    while run.result.nfev < 300:
        run.tell([bowl(x) for x in run.ask()])
    np.testing.assert_allclose(run.result.x, np.sqrt(0.5), atol=1e-6)
    while threading.active_count() == threads:
        run.tell([bowl(x) for x in run.ask()])
    del run
    assert threading.active_count() == threads
