import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from shorthand import Spy, assert_same_run, bowl, solve


def test_the_global_random_state_is_left_alone(method):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    solve(bowl, method)
    solve(bowl, method, rng=None)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


def test_runs_in_threads_do_not_disturb_each_other(optimizer):
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda seed: solve(bowl, optimizer, rng=seed), [1, 2]))
    for seed, result in zip([1, 2], results, strict=True):
        assert_same_run(result, solve(bowl, optimizer, rng=seed))


def test_zero_is_a_seed(optimizer):
    ties = {"fun": lambda x: np.floor(bowl(x)), "constraints": {"type": "ineq", "fun": np.floor}}
    by_argument = solve(method=optimizer.set_params(random_state=1), rng=0, **ties)
    spies = Spy(), Spy()
    for seed, spy in enumerate(spies):
        solve(spy, optimizer.set_params(random_state=seed), rng=None)
    by_parameter = solve(method=optimizer.set_params(random_state=0), rng=None, **ties)
    assert_same_run(by_argument, by_parameter)
    assert not np.array_equal(spies[0].points, spies[1].points)


def test_history_changes_nothing_and_is_opt_in(method):
    plain, recorded = solve(bowl, method), solve(bowl, method, history=True)
    assert_same_run(plain, recorded)
    assert "history" not in plain
    assert recorded.history["nit"].tolist() == list(range(plain.nit + 1))
    assert recorded.history["fun"][-1] == plain.fun
