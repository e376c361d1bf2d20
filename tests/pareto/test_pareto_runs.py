"""The engine's features and the errors, in `pareto`."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from shorthand import CHECKS
from sklearn.base import clone

import skswarm
from skswarm import MOPSO, OutputConstraint, minimize, pareto
from skswarm.plot import FrontDisplay

both_methods = pytest.mark.parametrize("method", ["auto", "mopso"])
BOX = [(-1, 2)] * 3
CALLS, STOP_AT = [], []


def bowls(x):
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2], (x[0] - 1) * (x[0] - 1) + x[1] * x[1]


def with_output(x):
    return bowls(x), x[0] + x[2]


def run(fun=with_output, **options):
    limits = OutputConstraint(lb=0.3) if fun is with_output else ()
    return pareto(fun, **{"bounds": BOX, "constraints": limits, "maxfev": 700, "rng": 0} | options)


@both_methods
def test_the_way_of_evaluating_does_not_change_the_front(method, tmp_path):
    serial = run(method=method)
    with ThreadPoolExecutor(2) as pool:
        for way in ({"vectorized": True}, {"workers": pool}, {"on_error": "skip"}):
            assert (run(method=method, **way).x == serial.x).all()


def test_processes_and_a_timeout():
    def slow(x):
        time.sleep(60 * (x[0] > 1.8))
        return x[0], 1 - x[0] + x[1] ** 2

    front = run(slow, maxfev=20, workers=2, timeout=0.5, x0=[1.9, 0, 0], polish=False)
    assert front.success
    assert front.nfail >= 1
    assert front.x[:, 0].max() <= 1.8


@both_methods
@pytest.mark.parametrize("failure", [np.nan, [0, np.nan], [-np.inf, 0], "raise"], ids=str)
def test_failures_are_counted_and_never_returned(method, failure):
    def fragile(x):
        return bowls(x) if x[0] > 1.7 else 1 / 0 if failure == "raise" else failure

    front = run(fragile, method=method, on_error="skip")
    assert front.success
    assert front.x[:, 0].min() > 1.7
    assert 0 < front.nfail == len(front.failures) < front.nfev


def test_vectorized_failures_are_counted_too():
    def fragile(x):
        return np.where(x[0] > 0.5, np.nan, bowls(x))

    assert run(fragile, vectorized=True).nfail == run(fragile).nfail > 0


@both_methods
def test_if_all_fail(method):
    assert not run(lambda x: np.nan, method=method).success
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        assert not run(lambda x: 1 / 0, method=method, on_error="skip").success
    with pytest.raises(ZeroDivisionError):
        run(lambda x: 1 / 0, method=method)


@both_methods
def test_limits(method):
    for maxfev in (1, 7, 333):
        assert run(method=method, maxfev=maxfev, vectorized=True).nfev == maxfev
    assert run(method=method, maxfev=None, maxiter=4).nit == 4
    for vectorized in (False, True):
        front = run(method=method, maxfev=None, maxtime=0.05, vectorized=vectorized)
        assert "maxtime" in front.message


@both_methods
def test_the_callback_and_the_progress_bar(method, capsys):
    states = []

    def watch(intermediate_result):
        states.append(intermediate_result)
        if len(states) == 3:
            raise StopIteration

    front = run(method=method, callback=watch, disp=True)
    assert [state.nit for state in states] == [1, 2, 3]
    assert (front.success, front.nfev) == (False, states[-1].nfev)
    assert (np.transpose(bowls(states[-1].x.T)) == states[-1].fun).all()
    assert "not dominated" in capsys.readouterr().err


@both_methods
def test_a_checkpoint_resumes_and_extends(method, tmp_path):
    def counted(x):
        if len(CALLS) in STOP_AT:
            raise KeyboardInterrupt
        CALLS.append(x.tobytes())
        return bowls(x)

    options = {"method": method, "checkpoint": tmp_path / "front.db"}
    unbroken = run(bowls, method=method, cache=True)
    CALLS[:], STOP_AT[:] = [], [260]
    with pytest.raises(KeyboardInterrupt):
        run(counted, **options)
    STOP_AT.clear()
    assert (run(counted, **options).x == unbroken.x).all()
    assert len(CALLS) == 700 + CHECKS
    longer = run(counted, maxfev=1500, **options)
    assert longer.nfev == len(set(CALLS)) == len(CALLS) - 2 * CHECKS == 1500
    assert (longer.fun.min(axis=0) <= unbroken.fun.min(axis=0) + 1e-3).all()
    with pytest.raises(ValueError, match="several costs"):
        minimize(np.sum, bounds=BOX, checkpoint=options["checkpoint"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fun": np.sum}, "one cost.*minimize"),
        ({"fun": lambda x: x[: 2 + (x[0] > 0)]}, "3 costs at one point and 2 at another"),
        ({"fun": lambda x: x.T[:, :2], "vectorized": True}, r"must return shape \(M, "),
        ({"fun": lambda x: np.ones(31)}, "from 2 to 30"),
        ({"fun": "weight"}, "fun must be"),
        ({"front_size": 0}, "front_size"),
        ({"method": "nsga2"}, "'auto', 'mopso'"),
        ({"method": MOPSO(archive_size=1)}, "archive_size"),
    ],
)
def test_errors(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(**options)


def test_minimize_points_to_pareto():
    for options in ({}, {"vectorized": True}, {"method": "mopso"}, {"method": MOPSO()}):
        with pytest.raises(ValueError, match=r"skswarm\.pareto"):
            minimize(lambda x: np.array(bowls(x)), bounds=BOX, **options)
    assert MOPSO not in skswarm.all_optimizers().values()


def test_the_estimator():
    fitted = clone(MOPSO(20, random_state=3)).fit(bowls, bounds=BOX, maxfev=200)
    assert (fitted.fun_ == run(bowls, method=MOPSO(20), maxfev=200, rng=3).fun).all()


def test_minimize_does_not_load_moocore():
    code = "import sys, skswarm; skswarm.minimize(sum, bounds=[(0, 1)], maxfev=200); "
    subprocess.run([sys.executable, "-c", code + "assert 'moocore' not in sys.modules"], check=True)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_plot(count):
    import matplotlib.pyplot as plt

    front = run(lambda x: (x[0] - np.arange(count)) ** 2, front_size=9)
    labels = [f"$ {m} $" for m in range(count)]
    ax = FrontDisplay.from_result(front, labels=labels, chosen=2).ax_
    if count == 5:
        assert len([line for line in ax.lines if len(line.get_ydata()) == 5]) == 9 + 1
    else:
        assert (ax.collections[0].get_offsets() == front.fun[:, :2]).all()
        assert (ax.get_xlabel(), hasattr(ax, "set_zlabel")) == (labels[0], count == 3)
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    with pytest.raises(ValueError, match="labels"):
        FrontDisplay.from_result(front, labels=["mass"])
