"""Real, Integer and Categorical: what they mean, and how a bad one is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from scipy.stats import kstest, loguniform, uniform
from shorthand import Spy, low_level
from sklearn.datasets import load_iris
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

import skswarm
from skswarm import Categorical, Integer, RandomSearch, Real, SwarmSearchCV, minimize


@pytest.mark.parametrize(
    ("declared", "complaint"),
    [
        (Real(0, 1, log=True), "includes zero"),
        (Real(-1, 1, log=True), "includes zero"),
        (Integer(0, 9, log=True), "includes zero"),
        (Real(1, 0), "swap"),
        (Real(0, np.nan), "NaN"),
        (Real("low", 1), "real numbers"),
        (Real(0, None), "open"),
        (Real(1, 2, log="yes"), "True or False"),
        (Real(0, 1, shape=0), "at least 1"),
        (Real(0, 1, shape=(10**6, 10**6)), "the most is 1,000,000"),
        (Real([0, 0], 1, shape=3), "do not fit"),
        (Real([], []), "no elements"),
        (Integer(0.2, 0.8), "no whole number"),
        (Integer(0, 2**60), r"2\*\*51"),
        (Categorical([]), "0 values"),
        (Categorical("abc"), "in a list"),
        (Categorical({"a", "b"}), "in a list"),
        (Categorical(range(10**12)), "give it 1 to"),
        ([0, 1], r"tuple \(low, high\).*Categorical"),
        (("a", "b", "c"), "Categorical"),
        (3, r"\(3, 3\)"),
        (Real, "Call it"),
        (loguniform(1, 2), "SwarmSearchCV"),
    ],
)
def test_a_bad_declaration_names_its_variable(declared, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint) as caught:
        minimize(pytest.fail, bounds={"good": (0, 1), "the culprit": declared})
    assert "'the culprit'" in str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"x0": {"gian": 0}}, "x0 has 'gian'.*Did you mean 'gain'"),
        ({"x0": {"kind": "c"}}, r"x0\['kind'\] is 'c'"),
        ({"x0": {"gain": np.nan}}, r"x0\['gain'\] must be finite"),
        ({"x0": [0.5, 0]}, "x0 must be a dict"),
        ({"x0": {"n": [1, 2]}, "bounds": {"n": Integer(0, 3)}}, r"x0\['n'\] has the shape"),
        ({"x0": {"a": 1}, "bounds": {"a": (0, 1), "b": (0, None)}}, "x0 has no 'b'"),
        ({"x0": {"a": 1}, "bounds": [(0, 1)]}, "bounds must be a dict"),
        ({"x0": {"a": "steel"}, "bounds": None}, r"x0\['a'\].*Categorical"),
        ({"bounds": {}}, "no variables"),
        ({"bounds": {0: (0, 1)}}, "must be strings"),
        ({"bounds": [Categorical(["a", "b"])]}, r"bounds\[0\].*Name the"),
        ({"bounds": [(0, 1), Real(0, 1, log=True)]}, r"bounds\[1\] has log=True"),
        ({"integrality": True}, "Integer"),
        ({"choices": {0: [1]}}, "Categorical"),
        ({"constraints": LinearConstraint([1, 1], 0)}, "1 columns, one for each number in 'gain'"),
        ({"x0": {"gain": 0}, "method": "BFGS"}, "takes no names"),
        ({"fun": low_level(sum)}, "numbers alone"),
    ],
)
def test_other_mistakes_with_names(arguments, complaint):
    usual = {"fun": pytest.fail, "bounds": {"gain": (0, 1), "kind": Categorical(["a", "b"])}}
    with pytest.raises((TypeError, ValueError), match=complaint):
        minimize(**(usual | arguments))


@pytest.mark.parametrize("bounds", [{"a": (0, 1)}, [Integer(0, 3)]])
def test_differential_evolution_points_to_minimize(bounds):
    with pytest.raises(TypeError, match=r"skswarm\.minimize"):
        skswarm.differential_evolution(pytest.fail, bounds)


def test_every_decade_is_as_likely():
    bounds = {
        "positive": Real(1e-9, 1e-3, log=True),
        "negative": Real(-1e200, -1e-200, log=True),
        "whole": Integer(1, 999, log=True),
        "kind": Categorical(iter("abca")),
    }
    spy = Spy(lambda x: 0)
    RandomSearch(random_state=0).fit(spy, bounds=bounds, maxfev=6000)
    drawn = {name: np.array([x[name] for x in spy.calls]) for name in bounds}
    assert kstest(np.log10(drawn["positive"]), uniform(-9, 6).cdf).pvalue > 1e-3
    assert kstest(np.log10(-drawn["negative"]), uniform(-200, 400).cdf).pvalue > 1e-3
    edges = np.array([0.5, 1.5, 9.5, 99.5, 999.5])
    shares = np.histogram(drawn["whole"], edges)[0] / 6000
    assert_allclose(shares, np.diff(np.log(edges)) / np.log(999.5 / 0.5), atol=0.03)
    assert_allclose(np.unique(drawn["kind"], return_counts=True)[1] / 6000, 1 / 3, atol=0.03)


def test_every_method_searches_the_logarithm(method):
    spy = Spy(lambda x: np.log10(x[0] / 3e-11) ** 2 + x[1])
    bounds = [Real(1e-12, 1, log=True), Real(1e-3, 7, log=True)]
    result = minimize(spy, bounds=bounds, method=method, polish=True, maxfev=600, rng=0)
    assert (spy.points >= [1e-12, 1e-3]).all() and (spy.points <= [1, 7]).all()
    assert_allclose(result.x, [3e-11, 1e-3], rtol=1e-5)


def test_a_logarithm_may_be_open_or_whole():
    bounds = {"f": Real(1e-3, None, log=True), "n": Integer(1, 10**9, log=True)}

    def cost(x):
        return np.log(x["f"] / 2e9) ** 2 + np.log(x["n"] / 37) ** 2

    x = minimize(cost, {"f": 1}, bounds=bounds, maxfev=4000, rng=0).x
    assert x == pytest.approx({"f": 2e9, "n": 37})


def test_any_objects_are_choices():
    values = [np.eye(2), np.ones(2), {"a": 1}, len, 1, True, 1.0, np.nan]
    spy = Spy(lambda x: x["v"] is not True)
    result = minimize(spy, {"v": np.ones(2)}, bounds={"v": Categorical(values)}, maxfev=60, rng=0)
    assert spy.calls[0]["v"] is values[1]
    assert {id(x["v"]) for x in spy.calls} == set(map(id, values))
    assert result.x["v"] is True


def materials(seed, ordered):
    """Each of 30 materials wants its own thickness, so a swap pays only after a new fit."""
    rng = np.random.default_rng(seed)
    prices, wanted = rng.random((3, 30)), rng.uniform(-1, 1, (3, 30))

    def cost(x):
        chosen = range(3), [x["a"], x["b"], x["c"]]
        gaps = x["t"] - wanted[chosen]
        return prices[chosen].sum() + 20 * (gaps @ gaps + gaps.sum() ** 2)

    bounds = dict.fromkeys("abc", Categorical(range(30), ordered=ordered))
    result = minimize(cost, bounds=bounds | {"t": Real(-1, 1, shape=3)}, maxfev=10_000, rng=seed)
    return result.fun < prices.min(axis=1).sum() + 1e-6


def test_the_default_assumes_no_order_among_choices():
    unordered, ordered = (sum(materials(s, flag) for s in range(20)) for flag in (False, True))
    assert unordered >= 18
    assert unordered > 2 * ordered


def test_declarations_serve_the_search():
    data, kernels = load_iris(return_X_y=True), ["linear", "poly", "rbf"]
    space = {
        "C": Real(1e-3, 1e3, log=True),
        "degree": Integer(2, 4),
        "kernel": Categorical(kernels, ordered=True),
    }
    search = SwarmSearchCV(SVC(), space, n_iter=20, cv=3, random_state=0).fit(*data)
    tried = search.cv_results_["params"]
    assert search.best_score_ > 0.97
    assert 3 <= sum(p["C"] < 1 for p in tried[:10]) <= 7
    assert {(type(p["degree"]), p["degree"]) for p in tried} == {(int, 2), (int, 3), (int, 4)}
    with pytest.raises(ValueError, match=r"param_distributions\['p'\] must be one number"):
        SwarmSearchCV(KNeighborsClassifier(), {"p": Real(1, None)}).fit(*data)
