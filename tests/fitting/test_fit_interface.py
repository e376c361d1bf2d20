"""SciPy's arguments, results and errors, and the engine's limits, workers and checkpoints."""

import inspect
import itertools
import math
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from scipy.optimize import OptimizeWarning
from shorthand import CHECKS, HAS_OLD_SCIPY

import skswarm
from skswarm import curve_fit, least_squares

X = np.linspace(0, 4, 40)


def decay(x, height, rate, floor):
    return height * np.exp(-rate * x) + floor


def slopes(x, height, rate, floor):
    return np.column_stack([np.exp(-rate * x), -height * x * np.exp(-rate * x), np.ones(len(x))])


Y = decay(X, 2.5, 1.3, 0.5) + np.random.default_rng(0).normal(0, 0.05, len(X))
WITH_GAPS = np.where(np.arange(len(X)) % 9 == 4, np.nan, Y)
CORRELATED = 0.01 * 0.5 ** np.abs(np.subtract.outer(X, X) * 10)


class Counted:
    def __init__(self, stop_at=None):
        self.points, self.stop_at = [], stop_at

    def __call__(self, x, height, rate, floor):
        if len(self.points) == self.stop_at:
            raise KeyboardInterrupt
        self.points.append((height, rate, floor, len(x)))
        return decay(x, height, rate, floor)


@pytest.mark.parametrize(
    "changes",
    [
        {"xdata": X.tolist(), "ydata": tuple(Y), "p0": [2, 1, 1]},
        {"xdata": pd.Series(X, index=X + 5), "ydata": pd.Series(Y), "sigma": pd.Series(1 + X)},
        {"xdata": X.astype(np.float32), "ydata": Y.astype(np.float32)},
        {"xdata": np.array([X, X**2]), "f": lambda x, a, b, c: decay(x[0], a, b, c * x[1])},
        {"xdata": {"t": X}, "f": lambda x, a, b, c: decay(x["t"], a, b, c)},
        {"sigma": 0.05, "absolute_sigma": True},
        {"sigma": CORRELATED, "jac": slopes},
        pytest.param(
            {"sigma": CORRELATED, "absolute_sigma": True, "ydata": WITH_GAPS, "nan_policy": "omit"},
            marks=pytest.mark.skipif(HAS_OLD_SCIPY, reason="SciPy's own call fails"),
        ),
        {"sigma": 1 + X, "jac": lambda *a: slopes(*a)},
        {"jac": lambda *a: slopes(*a).T, "col_deriv": True},
        {"bounds": (0, [2, 5, 0.3])},
        {"bounds": optimize.Bounds([0, 0, 0], [9, 1, 9]), "method": "dogbox", "jac": "cs"},
    ],
    ids=lambda changes: "-".join(changes),
)
def test_curve_fit_agrees_with_scipy(changes):
    arguments = {"f": decay, "xdata": X, "ydata": Y} | changes
    ours, theirs = (f(**arguments, full_output=True) for f in (curve_fit, optimize.curve_fit))
    np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-4)
    np.testing.assert_allclose(ours[1], theirs[1], rtol=1e-3)
    np.testing.assert_allclose(ours[2]["fvec"], theirs[2]["fvec"], atol=1e-3)
    assert all(np.shape(ours[2][key]) == np.shape(value) for key, value in theirs[2].items())
    assert ours[2].keys() - theirs[2].keys() == {"nfail", "failures", "parameters"}


@pytest.mark.parametrize(
    "changes",
    [{}, {"method": "lm"}, {"loss": "cauchy", "f_scale": 0.05}, {"bounds": (0, [2.2, 5, 5])},
     {"jac": lambda p, x, y: slopes(x, *p)}],
    ids=lambda changes: "-".join(changes),
)  # fmt: skip
def test_least_squares_agrees_with_scipy(changes):
    arguments = {"x0": [2, 1, 1], "args": (X,), "kwargs": {"y": Y}, "ftol": 1e-13} | changes
    ours, theirs = (
        f(lambda p, x, y: decay(x, *p) - y, **arguments)
        for f in (least_squares, optimize.least_squares)
    )
    assert ours.keys() == {*theirs, "nfail", "failures"} and ours.success
    for name in ("x", "cost", "fun", "jac", "grad", "optimality", "active_mask"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=2e-3, err_msg=name)


@pytest.mark.parametrize(
    "changes",
    [
        {"xdata": [], "ydata": []}, {"ydata": Y[:-1]}, {"xdata": X[:2], "ydata": Y[:2]},
        {"ydata": WITH_GAPS}, {"ydata": WITH_GAPS, "nan_policy": "raise"}, {"nan_policy": "drop"},
        {"sigma": [1, 2]}, {"sigma": -CORRELATED}, {"bounds": (1, 0)}, {"bounds": [(0, 1)] * 3},
        {"bounds": (0, 1), "p0": [2, 2, 2]}, {"bounds": (0, 9), "method": "lm"}, {"method": "no"},
        {"args": (1,)}, {"unknown": 1}, {"f": lambda x: x}, {"p0": [1, 2]},
    ],
    ids=lambda changes: "-".join(changes),
)  # fmt: skip
def test_bad_input_gets_scipys_error(changes):
    arguments = {"f": decay, "xdata": X, "ydata": Y} | changes
    with pytest.raises((TypeError, ValueError)) as theirs:
        optimize.curve_fit(**arguments)
    with pytest.raises(theirs.type):
        curve_fit(**arguments)


@pytest.mark.parametrize(
    "bad",
    [{"maxfev": -1}, {"maxtime": "soon"}, {"rng": "x"}, {"workers": 0}, {"sigma": 0 * X}],
    ids=str,
)
def test_our_own_arguments_are_checked_before_any_call(bad):
    model = Counted()
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        curve_fit(model, X, Y, **bad)
    assert not model.points


def test_the_number_of_parameters_can_come_from_the_bounds():
    assert len(curve_fit(lambda x, *p: decay(x, *p), X, Y, bounds=([0] * 3, np.inf), rng=0)[0]) == 3
    with pytest.raises(ValueError, match="number of parameters is unknown"):
        least_squares(lambda p: p)


def test_errors_and_warnings_at_wild_points_are_only_counted():
    def touchy(x, height, shift):
        if abs(shift) > 50:
            warnings.warn("far out", stacklevel=1)
        return [height * math.log(t - shift) for t in x]  # which raises at SciPy's start

    found, _, information, *_ = curve_fit(touchy, X, 2 * np.log(X + 3), rng=0, full_output=True)
    np.testing.assert_allclose(found, [2, -3])
    assert information["nfail"] == len(information["failures"]) > 0
    assert information["failures"][0].reason.startswith("ValueError")
    with pytest.raises(ValueError, match=r"math domain|positive"):
        curve_fit(touchy, X, Y, [1, 1])


@pytest.mark.parametrize("options", [{"maxfev": 1000}, {"local": True}], ids=str)
@pytest.mark.parametrize(("place", "limit"), [(0, 2), (1, 1)])
def test_an_exception_that_borders_the_answer_is_raised(place, limit, options):
    def faulty(x, *p):
        return decay(x, *p) if p[place] < limit else {}["bug"]

    with pytest.raises(KeyError, match="bug"):
        curve_fit(faulty, X, Y, [1, 0.5, 0], rng=0, **options)


@pytest.mark.parametrize("last", [1, 40, 150])
def test_an_exception_that_keeps_coming_is_raised(last):
    calls = itertools.count()

    def dying(x, height, rate, floor):
        if next(calls) >= last:
            raise ConnectionError
        return decay(x, height, rate, floor)

    with pytest.raises(ConnectionError):
        curve_fit(dying, X, Y, rng=0)
    assert next(calls) < last + 50


@pytest.mark.parametrize("local", [False, True])
def test_the_models_warning_at_the_answer_is_shown_once(local):
    def doubtful(x, *p):
        warnings.warn("not valid here", stacklevel=1)
        return decay(x, *p)

    with pytest.warns(UserWarning, match="not valid here") as caught:
        curve_fit(doubtful, X, Y, [2, 1, 1], local=local)
    assert len(caught) == 1


def test_a_fit_silences_no_other_thread():
    def meanwhile(x, *p):
        with pytest.raises(UserWarning):  # as the suite's filter asks
            pool.submit(warnings.warn, "from another thread").result()
        return decay(x, *p)

    with ThreadPoolExecutor(1) as pool:
        before = list(warnings.filters)
        curve_fit(meanwhile, X, Y, [2, 1, 1], local=True)
        assert warnings.filters == before


def test_residuals_that_change_their_length_are_refused():
    with pytest.raises(ValueError, match="number of residuals changed"):
        least_squares(lambda p: (decay(X, *p) - Y)[p[1] < X], [1, 0.2, 1], rng=0)


def test_scipys_callback_errors_and_limits_work():
    def stop(x):
        raise StopIteration

    def unwritten(x, *p):
        raise NotImplementedError

    with pytest.raises(NotImplementedError):
        curve_fit(decay, X, Y, [1, 1, 1], jac=unwritten)
    if "callback" in inspect.signature(optimize.least_squares).parameters:
        with pytest.raises(RuntimeError, match="callback"):
            curve_fit(decay, X, Y, [1, 1, 1], method="trf", callback=stop)
    call = {"fun": lambda p: decay(X, *p) - Y, "x0": [2, 1, 1], "jac": "3-point"}
    theirs = optimize.least_squares(**call)
    for max_nfev in (theirs.nfev + 1, np.inf):
        with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
            ours = least_squares(**call, max_nfev=max_nfev, rng=0)
        assert ours.success and np.allclose(ours.jac, theirs.jac, atol=1e-4)


def test_a_model_that_never_works_is_reported():
    with pytest.raises(NameError):
        curve_fit(lambda x, a: a * misspelt, X, Y)  # noqa: F821
    with pytest.raises(ValueError, match="not finite"):
        curve_fit(decay, X, WITH_GAPS, check_finite=False)


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("maxfev", [100, 150, 400, None])
def test_calls_are_counted_and_stay_within_limits(maxfev):
    model, low, high = Counted(), [0, 0.5, -1], [2, 3, 1]
    calls = curve_fit(model, X, Y, bounds=(low, high), maxfev=maxfev, rng=0, full_output=True)[2][
        "nfev"
    ]
    points = np.array(model.points)[:, :3]
    assert len(points) == calls <= (maxfev or np.inf)
    assert (np.clip(points, low, high) == points).all()


def test_an_unfinished_fit_is_not_called_a_success():
    with pytest.raises(RuntimeError, match="Optimal parameters not found"):
        curve_fit(decay, X, Y, [1, 9, 9], maxfev=8)
    result = least_squares(lambda p: decay(X, *p) - Y, [1, 9, 9], maxfev=8)
    assert (result.success, result.status) == (False, 0)
    with pytest.warns(OptimizeWarning) as caught:
        curve_fit(lambda x, a, b: a * np.sin(b * x), X, np.sin(9 * X), maxfev=70, rng=0)
    assert any("a better fit may exist" in str(warning.message) for warning in caught)


def test_a_large_or_sparse_problem_is_said_to_be_local():
    for extra in ({"x0": np.ones(150)}, {"x0": np.ones(5), "jac_sparsity": sparse.eye_array(5)}):
        result = least_squares(lambda p: p**2 - 2, **extra)
        assert np.allclose(result.x, 2**0.5) and "local minimum" in result.message
    result = least_squares(
        lambda p: p**2 - 2, np.ones(5000), jac_sparsity=sparse.eye(5000), maxfev=3
    )
    assert (result.status, result.nfev) == (0, 3)


def test_the_callback_hears_of_a_better_fit_and_can_stop():
    def residuals(p):
        return np.sin(p[0] * X) - np.sin(9 * X)

    def stop_when_good(intermediate_result):
        if intermediate_result.cost < 1e-6:
            raise StopIteration

    result = least_squares(residuals, [2], bounds=(0, 20), callback=stop_when_good, rng=0)
    assert result.status == -2 and result.x[0] == pytest.approx(9)


def test_workers_give_the_serial_answer_and_keep_wild_points_quiet():
    def complaining(x, height, rate, floor):
        if not 1.1 < rate < 1.6:
            warnings.warn("far out", stacklevel=1)
        return decay(x, height, rate, floor)

    # The suite turns warnings into errors, so a worker that heeded that would fail those points.
    serial, shared = (curve_fit(complaining, X, Y, rng=1, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(serial[0], shared[0])
    np.testing.assert_array_equal(serial[1], shared[1])


@pytest.mark.parametrize("stop_at", [5, 100, 250])
def test_a_checkpoint_resumes(stop_at, tmp_path):
    whole, resumed, path = Counted(), Counted(), tmp_path / "fit.db"
    wanted = curve_fit(whole, X, Y, rng=0, checkpoint=tmp_path / "whole.db")
    with pytest.raises(KeyboardInterrupt):
        curve_fit(Counted(stop_at), X, Y, rng=0, checkpoint=path)
    np.testing.assert_array_equal(curve_fit(resumed, X, Y, rng=0, checkpoint=path)[1], wanted[1])
    # Only the test for an alias, which looks between the rows, is not stored.
    again, rest = (
        [p for p in points if p[3] == len(X)] for points in (resumed.points, whole.points[stop_at:])
    )
    assert again[CHECKS:] == rest


def test_a_checkpoint_is_for_one_data_set(tmp_path):
    path = tmp_path / "fit.db"
    curve_fit(decay, X, Y, checkpoint=path)
    for changes in ({"ydata": Y + 1e-3 * (X[3] == X)}, {"xdata": 2 * X}, {"sigma": 1 + X}):
        with pytest.raises(ValueError, match="different problem"):
            curve_fit(**{"f": decay, "xdata": X, "ydata": Y} | changes, checkpoint=path)
    with pytest.raises(ValueError, match="different problem"):
        skswarm.minimize(np.sum, np.ones(3), checkpoint=path)


@pytest.mark.parametrize("share", [0.7, 1])
def test_a_checkpoint_from_another_path_is_not_repeated(share, tmp_path):
    whole, resumed, again, path = Counted(), Counted(), Counted(), tmp_path / "fit.db"
    wanted = curve_fit(whole, X, Y, rng=0)[0]
    with pytest.raises(KeyboardInterrupt):
        curve_fit(Counted(int(share * len(whole.points)) - 2), X, Y, rng=0, checkpoint=path)
    for model in (resumed, again):
        np.testing.assert_allclose(curve_fit(model, X, Y, rng=1, checkpoint=path)[0], wanted, 1e-5)
    assert len(resumed.points) < 0.7 * len(whole.points)
    assert len([p for p in again.points if p[3] == len(X)]) == CHECKS + 1


def test_a_checkpoint_keeps_its_residuals_on_the_disk(tmp_path):
    x = np.linspace(0, 4, 5000)
    y, peaks = decay(x, 2, 1, 1) + 0.1 * np.cos(1e4 * x), []
    curve_fit(decay, X, Y, [2, 1, 1], checkpoint=tmp_path / "imports.db")
    for path in (None, tmp_path / "fit.db", tmp_path / "fit.db"):
        tracemalloc.start()
        curve_fit(decay, x, y, rng=0, checkpoint=path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert max(peaks) < peaks[0] + 120 * x.nbytes  # of the 300 or more vectors


def test_a_checkpoint_notices_another_model(tmp_path):
    curve_fit(lambda x, a, b: a * np.exp(-b * x), X, Y, checkpoint=tmp_path / "fit.db")
    with pytest.raises(ValueError, match="different problem"):
        curve_fit(lambda x, a, b: a / (1 + b * x), X, Y, checkpoint=tmp_path / "fit.db")


@pytest.mark.parametrize(("maxfev", "bounds"), [(12, (-5, 5)), (40, (-np.inf, np.inf))])
def test_a_limit_that_suffices_for_scipy_suffices(maxfev, bounds):
    theirs = optimize.curve_fit(decay, X, Y, [1, 1, 0], bounds=bounds, maxfev=maxfev)
    with pytest.warns(OptimizeWarning, match="a better fit may exist"):
        ours = curve_fit(decay, X, Y, [1, 1, 0], bounds=bounds, maxfev=maxfev)
    for found, expected in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_a_seed_repeats_from_a_singular_start():
    def three_decays(x, a, b, c, d, e, f):
        return a * np.exp(-b * x) + c * np.exp(-d * x) + e * np.exp(-f * x)

    x = np.linspace(0, 4, 60)
    y = three_decays(x, 1, 0.3, 2, 2, 3, 11) + 1e-4 * np.cos(1000 * x)
    answers, clutter = set(), []
    for size in range(3):
        clutter.append(np.random.default_rng(size).random(300 + 60 * size))  # SciPy reads it
        answers.add(curve_fit(three_decays, x, y, rng=0)[0].tobytes())
    assert len(answers) == 1
