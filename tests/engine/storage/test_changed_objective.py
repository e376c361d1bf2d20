"""A resumed run asks the function whether the stored values still hold."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from shorthand import BOX, CHECKS, Spy, bowl, solve

import skswarm

CHANGES = {
    "everywhere": lambda x: bowl(x - 0.5),
    "slightly": lambda x: bowl(x) * (1 + 1e-4),
    "at the answer alone": lambda x: max(bowl(x), 0.01),
    "far from it alone": lambda x: min(bowl(x), 2),
    "to a failure": lambda x: np.nan,
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.db"


@pytest.mark.parametrize("way", [{}, {"workers": map}, {"asynchronous": True}], ids=str)
@pytest.mark.parametrize("change", CHANGES)
def test_another_cost_is_refused_and_the_file_stays(change, way, file):
    solve(bowl, "auto", checkpoint=file, **way)
    before, spy = file.read_bytes(), Spy(CHANGES[change])
    with pytest.raises(ValueError, match=r"the cost at x = .* was .* and is now .*Name a new file"):
        solve(spy, "auto", checkpoint=file, maxfev=900, **way)
    assert file.read_bytes() == before and len(spy.calls) <= 10
    assert list(file.parent.iterdir()) == [file]


def test_other_constraints_costs_and_residuals_are_refused(tmp_path):
    def calls(shift):
        limit = NonlinearConstraint(lambda x: [x[0], x[1] + shift], -9, 9)
        common = {"bounds": BOX, "maxfev": 60}
        yield "a constraint's", skswarm.minimize, {"fun": bowl, "constraints": limit} | common
        yield "a value of", skswarm.pareto, {"fun": lambda x: (x[0], shift - x[0])} | common
        fit = {"fun": lambda x: (x - 1) * [1, 1 - 2 * shift], "x0": [0, 0]}
        yield "a value of", skswarm.least_squares, fit

    for (what, function, first), (*_, second) in zip(calls(0), calls(1), strict=True):
        function(**first, checkpoint=tmp_path / function.__name__)
        with pytest.raises(ValueError, match=what):
            function(**second, checkpoint=tmp_path / function.__name__)


def test_args_that_leave_the_cost_alone_may_change(file):
    spy = Spy(lambda x, threads: bowl(x) * (1 + 1e-12 * threads) + 1e-17 * threads)
    first, again = (solve(spy, "pso", args=(n,), checkpoint=file) for n in (1, 8))
    assert (again.fun, len(spy.calls)) == (first.fun, first.nfev + CHECKS)


NOISES = {
    "normal": lambda cost, rng: cost + 0.1 * rng.normal(),
    "relative": lambda cost, rng: cost * rng.lognormal(0, 0.2),
    "a count": lambda cost, rng: rng.binomial(100, min(0.1 + cost / 20, 0.9)) / 100,
    "failures": lambda cost, rng: np.nan if rng.random() < 0.2 else cost,
}


@pytest.mark.parametrize("noise", NOISES)
def test_chance_is_no_change_but_hides_no_large_one(noise, tmp_path):
    def is_refused(seed, shift):
        spy = Spy(lambda x: NOISES[noise](bowl(x), rng) + shift)
        try:
            solve(spy, "pso", checkpoint=tmp_path / str(seed), maxfev=80, rng=seed)
        except ValueError:
            return True
        return len(spy.calls) not in (*range(11), 80)

    rng = np.random.default_rng(0)
    verdicts = [[is_refused(seed, shift) for shift in (0, 0, 100)] for seed in range(20)]
    _, unchanged, changed = np.sum(verdicts, axis=0)
    assert unchanged <= 1 and changed == 20
