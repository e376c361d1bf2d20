"""Fits are found without a guess, in any units, and their error bars and warnings are right."""

import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy import optimize
from scipy.optimize import OptimizeWarning

from skswarm import curve_fit, least_squares

SEEDS = range(3)
X = np.linspace(0, 4, 60)


def decay(x, height, rate, floor):
    return height * np.exp(-rate * x) + floor


def peak(x, height, centre, width, floor):
    return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + floor


def wave(x, height, frequency, phase):
    return height * np.sin(frequency * x + phase)


def noisy(model, x, truth, share=0.02, seed=0):
    clean = model(x, *truth)
    return clean + share * clean.std() * np.random.default_rng(seed).normal(size=clean.shape)


@pytest.mark.parametrize(
    ("model", "x", "truth"),
    [
        (decay, 1e-9 * X, [4e-12, 1.5e9, 1e-12]),
        (decay, 1e6 * X, [-3e15, 8e-7, 5e15]),
        (peak, 1.7e9 + 3000 * X, [3e-12, 1.7e9 + 4000, 500, 1e-12]),
        (wave, 1e-3 * X, [0.2, 2.1e4, 0.6]),
        (
            lambda x, a, b, c: a * x / (b + x + x**2 / c),
            np.logspace(-6, -2, 30),
            [4e-7, 2e-5, 6e-4],
        ),
    ],
)
@in_most_seeds(5, of=6)
def test_without_a_guess(model, x, truth, seed):
    y = noisy(model, x, truth, seed=seed)
    found, covariance = curve_fit(model, x, y, rng=seed)
    assert np.linalg.norm(model(x, *found) - y) <= np.linalg.norm(model(x, *truth) - y)
    if model is not wave:  # which has several forms
        assert (np.abs(found - truth) < 4 * np.diag(covariance) ** 0.5).all()
    assert abs(found[1]) == pytest.approx(truth[1], rel=0.2)


@in_most_seeds(7, of=12)
def test_a_guess_in_the_wrong_basin(seed):
    y = noisy(wave, X, [2, 11, 0.5])
    assert abs(optimize.curve_fit(wave, X, y, [1, 4, 0])[0][1] - 11) > 1
    assert curve_fit(wave, X, y, [1, 4, 0], rng=seed)[0][1] == pytest.approx(11, rel=0.01)
    result = least_squares(lambda p: wave(X, *p) - y, bounds=([0, 0, -4], [5, 30, 4]), rng=seed)
    assert result.success and result.x[1] == pytest.approx(11, rel=0.01)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(30))
def test_never_worse_than_scipy_in_any_units_or_origin(seed):
    rng = np.random.default_rng(seed)
    shape, truth = [
        (peak, [2, 1.5, 0.3, 1]),
        (decay, [2, 1, 1]),
        (wave, [2, 5, 1]),
        (lambda x, a, b, c: a / (1 + np.exp(b * (c - x))), [2, 3, 2]),
        (lambda x, a, b, c: a + b * np.abs(x - c), [1, 2, 1.5]),
        (lambda x, a, b, c: (a * x / (b + x) + c).astype(np.float32), [3, 1, 1]),
    ][seed % 6]
    unit, units = 10 ** rng.uniform(-12, 12), 10 ** rng.uniform(-9, 9, len(truth))
    origins = rng.choice([0, 0, 2e3, 2e6], len(truth))

    def model(x, *p):
        return unit * shape(x, *(p / units - origins))

    y = unit * noisy(shape, X, truth, 0.3, seed)
    guess = units * (origins + truth * rng.uniform(0.3, 2, len(truth)))
    options = {"method": rng.choice(["lm", "trf", "dogbox"]), "max_nfev": 60}
    theirs = optimize.least_squares(lambda p: model(X, *p) - y, guess, **options)
    ours = least_squares(lambda p: model(X, *p) - y, guess, rng=seed, **options)
    assert ours.cost <= theirs.cost * (1 + 1e-12) and ours.success >= theirs.success
    try:
        least = np.sum((model(X, *optimize.curve_fit(model, X, y, guess)[0]) - y) ** 2)
    except RuntimeError:
        return
    found, _ = curve_fit(model, X, y, guess, local=seed % 5 > 0, rng=seed)
    assert np.sum((model(X, *found) - y) ** 2) <= least * (1 + 1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_easy_fit_is_scipys_and_is_cheap(seed):
    y = noisy(decay, X, [2.5, 1.3, 0.5], seed=seed)
    theirs = optimize.curve_fit(decay, X, y, [2, 1, 1], full_output=True)
    ours = curve_fit(decay, X, y, [2, 1, 1], full_output=True, rng=seed)
    np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-6)
    assert ours[2]["nfev"] < 12 * theirs[2]["nfev"]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e7])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_covariance_is_that_of_the_true_jacobian(scale, dtype):
    x = scale * X
    y = noisy(decay, x, [2.5, 1.3 / scale, 0.5])
    found, covariance = curve_fit(lambda x, a, b, c: decay(x, a, b, c).astype(dtype), x, y, rng=0)
    fall = np.exp(-found[1] * x)
    jacobian = np.column_stack([fall, -found[0] * X * fall, np.ones(len(x))])
    variance = ((decay(x, *found) - y) ** 2).sum() / (len(x) - 3)
    units = np.array([1, 1 / scale, 1])
    wanted = variance * np.linalg.inv(jacobian.T @ jacobian) * np.outer(units, units)
    np.testing.assert_allclose(covariance, wanted, rtol=1e-6 if dtype is np.float64 else 1e-3)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (lambda x, a, b, c, d: decay(x, a * b, c, d), "a, b"),
        (lambda x, a, b, c, d: decay(x, a, b + c, d), "b, c"),
        (lambda x, a, b, c, d: decay(x, a, b, c), "d"),
    ],
)
def test_undetermined_parameters_are_named(model, names):
    with pytest.warns(OptimizeWarning, match=f"cannot determine {names}\\.") as caught:
        _, covariance = curve_fit(model, X, noisy(decay, X, [2.5, 1.3, 0.5]), rng=0)
    assert np.isinf(covariance).all() and caught[0].filename == __file__


@pytest.mark.parametrize("seed", SEEDS)
def test_a_different_fit_that_is_as_good_is_reported(seed):
    with pytest.warns(OptimizeWarning, match="clearly different fit"):
        curve_fit(peak, X, peak(X, 1, 1, 0.12, 0) + peak(X, 1, 3, 0.12, 0), rng=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_swapped_terms_are_not_different_and_come_sorted(seed):
    def two(x, a, b, c, d):
        return decay(x, a, b, 0) + decay(x, c, d, 0)

    found, _ = curve_fit(two, X, noisy(two, X, [3, 6, 1, 0.5], 0.002), rng=seed)
    np.testing.assert_allclose(found[1::2], [0.5, 6], rtol=0.02)


@in_most_seeds(1, of=2)
def test_unlike_parameters_are_not_sorted(seed):
    def rate(x, a, energy, order):  # which overflows if the last two swap
        return a * np.exp(-energy / x) * x**order

    x = 400 + 50 * X
    found, _ = curve_fit(rate, x, rate(x, 2, 3000, 1.5), rng=seed)
    np.testing.assert_allclose(found, [2, 3000, 1.5], rtol=1e-4)


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_a_robust_loss_gives_scipys_numbers(loss):
    y = noisy(decay, X, [2.5, 1.3, 0.5]) + 3 * (np.arange(len(X)) % 7 == 0)
    options = {"method": "trf", "loss": loss, "f_scale": 0.1}
    theirs = optimize.curve_fit(decay, X, y, [2.5, 1.3, 0.5], xtol=1e-14, ftol=1e-14, **options)
    for ours, wanted in zip(curve_fit(decay, X, y, rng=0, **options), theirs, strict=True):
        np.testing.assert_allclose(ours, wanted, rtol=1e-4)


def test_a_linear_model_is_solved_at_once():
    y = noisy(decay, X, [2.5, 1.3, 0.5])
    found, _, information, message, _ = curve_fit(
        lambda x, a, b, c: a * x**2 + b * x + c, X, y, full_output=True
    )
    np.testing.assert_allclose(found, np.polyfit(X, y, 2), rtol=1e-7)
    assert "linear" in message and information["nfev"] < 100


def test_a_parameter_that_is_linear_on_one_side_only():
    y = noisy(decay, X, [-2.5, 1.3, 3])
    found, _ = curve_fit(lambda x, a, b, c: decay(x, -abs(a), b, c), X, y, rng=0)
    np.testing.assert_allclose(np.abs(found), [2.5, 1.3, 3], rtol=0.02)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_robust_line_ignores_a_cluster_that_captures_scipy(seed):
    y = np.where(X > 2.8, -20, 1 + 2 * X) + np.random.default_rng(seed).normal(0, 0.05, len(X))
    arguments = (lambda x, a, b: a * x + b, X, y, [0, -20])
    options = {"method": "trf", "loss": "arctan", "f_scale": 0.2}
    assert abs(optimize.curve_fit(*arguments, **options)[0][0] - 2) > 1
    np.testing.assert_allclose(curve_fit(*arguments, rng=seed, **options)[0], [2, 1], atol=0.1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["lm", "trf", "dogbox"])
def test_the_form_that_the_guess_leads_to_is_kept(method, seed):
    found, _ = curve_fit(
        lambda x, a: np.cos(x + a), X, np.cos(X), 4.1 * np.pi, method=method, rng=seed
    )
    assert found[0] == pytest.approx(4 * np.pi)
