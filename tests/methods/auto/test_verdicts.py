"""Status 0 needs evidence at the answer."""

import numpy as np
import pytest
from scipy.optimize import linprog, rosen

from skswarm import Real, minimize

T = np.linspace(0, 3, 80)


def least_largest_error(basis, y):
    basis, ones = np.linalg.qr(basis)[0], np.ones((len(y), 1))
    rows = np.block([[basis, -ones], [-basis, -ones]])
    return linprog(np.eye(rows.shape[1])[-1], rows, np.r_[y, -y], bounds=(None, None)).fun


@pytest.mark.parametrize("terms", [3, 6, 9])
def test_a_minimax_fit_has_converged_only_at_its_least(terms):
    basis, y = np.vander(T, terms), np.sqrt(T + 0.3)
    result = minimize(lambda c: np.abs(basis @ c - y).max(), np.zeros(terms), rng=0)
    if result.status == 0 or terms == 3:
        assert result.status == 0 and result.fun < 1.01 * least_largest_error(basis, y)
    else:
        assert "converged" not in result.message


@pytest.mark.parametrize("seed", range(3))
def test_descents_that_stall_along_a_very_narrow_valley_are_no_evidence(seed):
    basis, y = np.vander(T, 11), np.cos(2 * T)
    least = np.linalg.lstsq(basis, y, rcond=None)[1][0]
    result = minimize(lambda c: ((basis @ c - y) ** 2).sum(), np.zeros(11), rng=seed)
    assert result.status != 0 or result.fun < 1.01 * least


@pytest.mark.parametrize("maxfev", [40, 100, 400])
@pytest.mark.parametrize("more", [{}, {"batch_size": 6}], ids=str)
def test_a_noisy_run_that_is_spent_says_so(more, maxfev):
    rng = np.random.default_rng(0)

    def cost(x):
        return ((x - [700, 3]) ** 2).sum() + 0.01 * rng.normal()

    result = minimize(cost, [702, 1], noisy=True, maxfev=maxfev, rng=0, **more)
    assert result.status == 1 or (result.status == 0 and result.fun < 0.1)


@pytest.mark.parametrize("pair", [(0, 1e20), (0, 1e30), (-1e30, 1e30), (-3.4e38, 3.4e38)])
@pytest.mark.parametrize("x0", [None, np.zeros(3)], ids=["no start", "zeros"])
def test_a_vast_number_may_stand_for_no_limit(x0, pair):
    costs = [minimize(lambda x: rosen(x - 6), x0, bounds=[pair] * 3, rng=s).fun for s in range(3)]
    assert max(costs) < 1e-8


def test_a_vast_range_may_also_be_meant():
    def resonance(x):
        return -np.exp(-(((x / 1e29 - 6) / 1.5) ** 2).sum())

    assert minimize(resonance, bounds=[(0, 1e30)] * 2, rng=0).x == pytest.approx([6e29] * 2)


def test_a_swarm_that_stepped_over_x0_is_no_success_and_each_cure_works():
    def ratio(x):
        return np.log(x[0] / 3e-12 + 1e-30) ** 2

    common = {"x0": [1e-12], "method": "pso", "rng": 0}
    result = minimize(ratio, bounds=[(0, 1)], **common)
    assert (result.success, result.status) == (False, 9)
    assert "variable 0" in result.message
    for cure in (
        {"bounds": [(0, 1e-10)]},
        {"bounds": [Real(1e-15, 1, log=True)]},
        {"bounds": [(0, 1)], "polish": True},
        {"bounds": [(0, 1)], "method": "auto"},
    ):
        result = minimize(ratio, **common | cure)
        assert result.success and result.fun < 1e-6


def test_a_population_that_gathers_outside_has_not_converged():
    above = {"type": "ineq", "fun": lambda x: x.sum() - 1}
    common = {"bounds": [(-2, 2)] * 2, "constraints": above, "method": "de", "rng": 0}
    result = minimize(lambda x: x @ x, penalty=0.99, **common)
    assert (result.success, result.status, result.maxcv) == (True, 5, 0)
    assert "stalled outside" in result.message
    assert minimize(lambda x: x @ x, **common).status == 0
