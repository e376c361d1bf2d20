"""What `param_distributions` and `initial_params` may hold."""

import numpy as np
import pandas as pd
import pytest
from reseeding import in_most_seeds
from scipy import stats
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV


def tried(search, name="a"):
    return [params[name] for params in search.cv_results_["params"]]


class Draws:
    def __init__(self, draw):
        self.draw = draw

    def rvs(self, random_state):
        return self.draw(random_state)


@pytest.mark.parametrize(
    "choices",
    [
        [(8,), (8, 4)],
        [None, 3, "sqrt"],
        [PCA(), PCA(2), "passthrough"],
        [1, 1.0, True],
        [{0: 1}, {0: 2}],
        [np.zeros(2), np.ones(2)],
        [lambda x: x, lambda x: -x],
        [np.nan, 1.0, np.inf],
        [0.5, 1.0, np.inf],
        [9, 2],
    ],
)
def test_choices_pass_through_untouched(tune, choices):
    space = {"a": choices, "b": stats.uniform()}
    search = tune(space, lambda b, **_: b, n_iter=16)
    assert set(map(id, tried(search))) == set(map(id, choices))


@pytest.mark.parametrize("kind", [tuple, np.array, lambda x: pd.Series(x, index=x[::-1]), sorted])
def test_any_sequence_of_numbers_gives_the_same_search(tune, kind):
    values = np.random.default_rng(0).permutation(40).tolist()
    first, second = (
        tried(tune({"a": given}, lambda a, **_: -abs(a - 17), n_iter=14))
        for given in (values, kind(values))
    )
    assert first == second


def test_a_list_of_numbers_is_searched_in_order(tune):
    values = np.random.default_rng(0).permutation(1000).tolist()
    search = tune({"a": values}, lambda a, **_: -abs(a - 617), n_iter=30)
    assert abs(search.best_params_["a"] - 617) <= 2


@in_most_seeds(8, of=16)
def test_a_log_scale_is_spread_by_decades(tune, seed):
    search = tune({"a": stats.loguniform(1e-4, 1e4)}, n_iter=8, random_state=seed)
    assert len(set(np.floor(np.log10(tried(search))))) >= 6


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (stats.randint(2, 7), [2, 3, 4, 5, 6]),
        (stats.randint(3, 4), [3]),
        (stats.bernoulli(0.01), [0, 1]),
        (stats.rv_discrete(values=([1, 10, 10**6], [0.2, 0.3, 0.5])), [1, 10, 10**6]),
        (stats.rv_discrete(values=([0.5, 2.5], [0.5, 0.5])), [0.5, 2.5]),
        (stats.uniform(2, 0), [2.0]),
        (Draws(lambda state: "xyz"[state.randint(3)]), ["x", "y", "z"]),
        ([3, 3, np.int64(3), 4], [3, 4]),
    ],
)
def test_each_possible_value_is_tried_once(tune, given, values):
    assert sorted(tried(tune({"a": given}))) == values


@pytest.mark.parametrize("given", [stats.randint(1, 50), stats.randint(1, 2**31), range(1, 10**12)])
def test_whole_numbers_stay_whole(tune, given):
    values = tried(tune({"a": given}, lambda a, **_: -a, n_iter=16))
    assert {type(value) for value in values} == {int}
    assert len(set(values)) == 16
    assert min(values) >= 1


@pytest.mark.parametrize("given", [stats.norm(), stats.expon(), stats.uniform(), stats.geom(0.1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_ends_of_a_distribution_are_finite_and_open(tune, given, sign):
    values = np.array(tried(tune({"a": given}, lambda a, **_: sign * a, n_iter=16)))
    assert np.isfinite(values).all()
    assert (given.cdf(values) > 0).all()


def test_numbers_from_rvs_alone_are_ordered(tune):
    space = {"a": Draws(lambda state: 10 ** state.uniform(-3, 3))}
    search = tune(space, lambda a, **_: -abs(np.log10(a) - 1), n_iter=30)
    assert search.best_params_["a"] == pytest.approx(10, rel=0.05)


def test_vectors_from_rvs_are_choices(tune):
    search = tune({"a": stats.uniform([0, 5], 1)}, lambda a, **_: a[0], n_iter=14)
    assert np.array_equal(np.floor(tried(search)), [[0, 5]] * 14)


def test_a_list_of_dicts_shares_one_budget(tune):
    space = [{"a": ["linear"], "c": stats.uniform()}, {"a": ["poly"], "b": [2, 3]}]
    search = tune(space, lambda a, c, **_: c or 0, n_iter=20)
    shapes = [(params["a"], *sorted(params)) for params in search.cv_results_["params"]]
    assert len(shapes) == 20
    assert set(shapes) == {("linear", "a", "c"), ("poly", "a", "b")}


@pytest.mark.parametrize("maxtime", [None, 1000])
@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_a_small_space_is_tried_once_and_ends(tune, optimizer, maxtime):
    space = [{"a": [1, 2, 3], "b": ["x", "y"]}, {"a": [3, 4], "b": ["x"]}]
    search = tune(space, lambda a, **_: a, n_iter=40, optimizer=optimizer, maxtime=maxtime)
    pairs = sorted(zip(tried(search), tried(search, "b"), strict=True))
    assert pairs == [(1, "x"), (1, "y"), (2, "x"), (2, "y"), (3, "x"), (3, "y"), (4, "x")]


@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_a_budget_just_short_of_the_space_is_spent(tune, optimizer):
    space = {"a": range(6), "b": list("vwxyz")}
    search = tune(space, lambda a, **_: a, n_iter=29, optimizer=optimizer)
    assert len(set(zip(tried(search), tried(search, "b"), strict=True))) == 29
    assert len(tried(search)) == 29


@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_an_empty_dict_is_the_estimator_itself(tune, optimizer):
    assert tune({}, optimizer=optimizer).cv_results_["params"] == [{}]


@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_initial_params_come_first_as_given(tune, optimizer):
    given = [{"a": 1.0, "b": "x"}, {"a": 1e9}, {"a": "scale", "b": "other"}, {"a": 1.0, "b": "x"}]
    space = {"a": stats.loguniform(0.1, 10), "b": ["x", "y"]}
    search = tune(
        space, lambda a, **_: len(str(a)), initial_params=given, n_iter=16, optimizer=optimizer
    )
    assert search.cv_results_["params"][:3] == given[:3]
    assert tried(search).count(1.0) == 1
    assert len(tried(search)) == 16


@pytest.mark.parametrize("given", [{"a": 1.0, "b": PCA()}, {"a": 1}, {}])
def test_initial_params_are_not_tried_again(tune, given):
    space = {"a": [0.1, 1, 10], "b": [PCA(), "passthrough"]}
    search = tune(space, initial_params=given, own={"a": 1, "b": PCA()})
    assert len(search.cv_results_["params"]) == 6


def test_a_first_round_wholly_outside_the_space(tune):
    given = [{"a": word} for word in "abcdefghijkl"]
    values = tried(tune({"a": stats.uniform()}, initial_params=given, n_iter=16))
    assert [type(value) for value in values] == [str] * 12 + [float] * 4


def test_initial_params_steer_the_search(tune):
    def needle(a, b, **_):
        return max(0.0, 1 - np.hypot(a - 0.8, b - 0.3) / 0.06)

    space = {"a": stats.uniform(), "b": stats.uniform()}
    search = tune(space, needle, initial_params={"a": 0.83, "b": 0.33}, n_iter=40)
    assert search.best_score_ > 0.7


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"space": {"a": 3}}, TypeError, r"param_distributions\['a'\] must be a list"),
        ({"space": {"a": "rbf"}}, TypeError, "Put the choices in a list"),
        ({"space": {"a": {1, 2}}}, TypeError, "Put the choices in a list"),
        ({"space": {"a": np.array(3)}}, TypeError, "Put the choices in a list"),
        ({"space": {"a": []}}, ValueError, "is empty"),
        ({"space": {"a": stats.uniform(0, -1)}}, ValueError, "cannot be sampled"),
        ({"space": {1: [1]}}, TypeError, "names as keys"),
        ({"space": []}, TypeError, "dict or a list of dicts"),
        ({"space": None}, TypeError, "dict or a list of dicts"),
        ({"space": {"z": [1]}}, ValueError, "Invalid parameter 'z'"),
        ({"n_iter": 0}, ValueError, "n_iter"),
        ({"n_iter": "9"}, TypeError, "n_iter"),
        ({"maxtime": -1}, ValueError, "maxtime"),
        ({"random_state": -1}, ValueError, "random_state"),
        ({"optimizer": "psoo"}, ValueError, "Unknown optimizer 'psoo'. Did you mean 'pso'"),
        ({"optimizer": 3}, TypeError, "optimizer must be a name"),
        ({"initial_params": 3}, TypeError, "initial_params must be a dict"),
        ({"initial_params": {"b": 1}}, ValueError, "not in param_distributions"),
        ({"initial_params": [{"a": 1}, {"a": 2}], "n_iter": 1}, ValueError, "n_iter must be"),
        ({"guide_metric": "f1"}, ValueError, "is not scored"),
        ({"guide_metric": 1}, TypeError, "guide_metric"),
        ({"batch_size": 0}, ValueError, "batch_size"),
        ({"scoring": ["r2", "max_eror"], "refit": "r2"}, ValueError, "max_eror"),
    ],
)
def test_bad_arguments_fail_before_any_fit(tune, options, error, message):
    fits = []
    with pytest.raises(error, match=message):
        tune(formula=lambda **params: fits.append(params), **{"space": {"a": [1, 2]}} | options)
    assert not fits


def test_a_clone_shares_what_the_original_shares(tune):
    shared = stats.loguniform(1e-3, 1)
    space = [{"a": shared, "b": ["x"]}, {"a": shared, "b": ["y"], "c": stats.uniform()}]
    search = tune(space, lambda a, b, c: -abs(np.log(a / 0.02)) + (c or 0), n_iter=20)
    again = clone(search).fit(np.zeros((12, 1)))
    assert again.cv_results_["params"] == search.cv_results_["params"]


def test_a_small_grid_has_the_order_and_winner_of_a_grid_search(tune):
    space = [{"b": [3, 1, 2], "a": ["y", "x"]}, {"c": [0.5, 0.1]}]
    search = tune(space)
    grid = GridSearchCV(search.estimator, space, cv=search.cv).fit(np.zeros((12, 1)))
    assert search.cv_results_["params"] == grid.cv_results_["params"]
    assert search.best_params_ == grid.best_params_


def test_a_range_as_scikit_optimize_writes_it_is_refused_before_any_fit(tune):
    fits = []
    with pytest.raises(ValueError, match=r"Real\(0.001, 1000.0, log=True\)"):
        tune({"a": (1e-3, 1e3, "log-uniform")}, lambda **params: fits.append(params))
    assert not fits


def test_a_tuple_of_two_floats_is_two_choices_with_a_warning(tune):
    with pytest.warns(UserWarning, match=r"Real\(0.001, 10\)"):
        assert tried(tune({"a": (1e-3, 10)})) == [1e-3, 10]
    assert len(tried(tune({"a": (1, 10), "b": [0.1, 0.9]}))) == 4


@pytest.mark.parametrize("method", ["rvs", "_rvs"])
def test_a_distribution_that_draws_in_its_own_way_is_drawn_from(tune, method):
    def eights(self, *args, **kwargs):
        return 8 * getattr(type(stats.randint), method)(self, *args, **kwargs)

    family = type("Eights", (type(stats.randint),), {method: eights})
    assert sorted(tried(tune({"a": family(name="eights")(1, 4)}))) == [8, 16, 24]
