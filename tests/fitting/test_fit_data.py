"""Data as people have it: far from zero, stepped, coarse, mixed in size, with gaps, by name."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from reseeding import in_most_seeds
from scipy import optimize, stats
from scipy.optimize import OptimizeWarning

from skswarm import Categorical, Integer, Real, curve_fit, least_squares
from skswarm.plot import FitDisplay

X = np.linspace(0, 4, 50)


def decay(x, height, rate, floor):
    return height * np.exp(-rate * x) + floor


def noise(size, shape=50, seed=0):
    return np.random.default_rng(seed).normal(0, size, shape)


def misfit(model, x, y, parameters):
    return np.sum((model(x, *parameters) - y) ** 2)


Y = decay(X, 2.5, 1.3, 0.5) + noise(0.05)
PLAIN, PLAIN_COVARIANCE = optimize.curve_fit(decay, X, Y, ftol=1e-14)


@pytest.mark.parametrize(
    ("model", "truth", "origin"),
    [
        (lambda t, a, w, b: a * np.sin(w * t + b), [2, 9, 1], 246_000),
        (lambda t, a, period, b: a * np.sin(2 * np.pi * t / period + b), [2, 0.9, 1], 246_000),
        (lambda t, a, b, c, d: a + b * t**3 + c * t**2 + d * t, [1, 0.5, -2, 1], 200),
        (lambda t, a, k: a * np.exp(k * t), [1, 0.5], 200),
    ],
)
@in_most_seeds(1, of=3)
def test_the_origin_changes_neither_the_fit_nor_its_error(model, truth, origin, seed):
    x = np.sort(np.random.default_rng(seed).uniform(0, 4, 50))
    y = model(x, *truth) + noise(0.05, seed=seed)
    near, wanted = optimize.curve_fit(model, x, y, truth)
    found, covariance = curve_fit(model, x + origin, y, rng=seed)
    assert misfit(model, x + origin, y, found) < 1.0001 * misfit(model, x, y, near)
    assert covariance[1, 1] == pytest.approx(wanted[1, 1], rel=0.01)


@in_most_seeds(2, of=3)
def test_a_step_lies_midway_between_the_right_years(seed):
    years = np.arange(1950.0, 2020)
    y = (years > 1983) + noise(0.05, 70, seed)
    found, covariance = curve_fit(lambda t, at, a, b: np.where(t < at, a, b), years, y, rng=seed)
    np.testing.assert_allclose(found, [1983.5, y[:34].mean(), y[34:].mean()], atol=0.01)
    assert covariance[0, 0] == pytest.approx(1 / 12, rel=0.05)


@in_most_seeds(2, of=3)
def test_a_bend_in_unix_time(seed):
    def bend(t, at, level, before, after):
        return level + np.where(t < at, before, after) * (t - at)

    t, truth = 1.7e9 + 1e4 * X, [1.7e9 + 1.5e4, 3, 1e-5, 1e-4]
    y = bend(t, *truth) + noise(0.02, seed=seed)
    found, covariance = curve_fit(bend, t, y, rng=seed)
    assert (np.abs(found - truth) < 4 * np.diag(covariance) ** 0.5).all()


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("bounds", [{"n": Integer(1, 200)}, {"n": (1, 200)}], ids=str)
def test_a_count_is_found_whether_declared_or_rounded(bounds, local):
    def counts(k, n, chance):
        assert type(n) is int or bounds["n"] == (1, 200)
        return stats.binom.pmf(k, round(n), chance)

    k = np.arange(15)
    y = stats.binom.pmf(k, 12, 0.5) + noise(1e-4, 15)
    found, covariance = curve_fit(counts, k, y, [10, 0.6], bounds=bounds, local=local, rng=0)
    np.testing.assert_allclose(found, [12, 0.5], atol=0.01)
    assert (covariance[0, 0] == 0) == (bounds["n"] != (1, 200)) and 0 < covariance[1, 1] < 1e-6


def test_a_histogram_of_counts_is_no_alias():
    k = np.arange(15)
    y = stats.poisson.pmf(k, 4.5) + noise(1e-3, 15)
    found, _ = curve_fit(lambda k, mean: stats.poisson.pmf(k, mean), k, y, bounds=(1, 9), rng=0)
    assert found[0] == pytest.approx(4.5, abs=0.1)


GAPS = np.arange(50) % 7 == 2
DAYS = np.datetime64(0, "D") + np.arange(50)


@pytest.mark.parametrize(
    "changes",
    [
        {"ydata": np.ma.masked_array(Y + GAPS, GAPS)},
        {"xdata": np.ma.masked_invalid(np.where(GAPS, np.nan, X))},
        {"ydata": Y + GAPS, "sigma": np.ma.masked_array(np.ones(50), GAPS)},
        {"ydata": pd.Series(Y, dtype="Float64").mask(GAPS), "nan_policy": "omit"},
        {"xdata": pl.Series(np.where(GAPS, np.nan, X)).fill_nan(None), "nan_policy": "omit"},
        {
            "f": lambda day, *p: decay(day * X[1], *p),
            "xdata": np.where(GAPS, np.datetime64("NaT", "D"), DAYS),
            "nan_policy": "omit",
        },
    ],
    ids=lambda changes: "-".join(changes),
)
def test_gaps_are_left_out(changes):
    wanted = optimize.curve_fit(decay, X[~GAPS], Y[~GAPS])
    found = curve_fit(**{"f": decay, "xdata": X, "ydata": Y, "p0": [2, 1, 1]} | changes, rng=0)
    for ours, theirs in zip(found, wanted, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3)


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize(
    ("model", "baseline", "options", "tolerance"),
    [
        (decay, 1e8, {}, 1e-3),
        (lambda *a: decay(*a).astype(np.float32), 0, {}, 1e-3),
        (lambda *a: decay(*a).round(3), 0, {}, 0.2),
        (lambda *a: decay(*a).round(3), 0, {"epsfcn": 1e-3}, 0.2),
    ],
)
def test_error_bars_survive_rounding(model, baseline, options, tolerance, local):
    y, guess = Y + baseline, [2, 1, 1 + baseline]
    found, covariance = curve_fit(model, X, y, guess, local=local, rng=0, **options)
    assert (np.abs(found - [0, 0, baseline] - PLAIN) < np.diag(covariance) ** 0.5 / 2).all()
    np.testing.assert_allclose(np.diag(covariance), np.diag(PLAIN_COVARIANCE), rtol=tolerance)


@pytest.mark.parametrize("row", [0, 20])
def test_a_pinned_point_is_as_if_built_into_the_model(row):
    def through(x, height, rate):
        return decay(x, height, rate, Y[row] - decay(X[row], height, rate, 0))

    wanted = optimize.curve_fit(through, np.delete(X, row), np.delete(Y, row))
    found = curve_fit(decay, X, Y, [2, 1, 1], sigma=np.where(X[row] == X, 1e-9, 1), rng=0)
    np.testing.assert_allclose(found[0][:2], wanted[0], rtol=1e-4)
    np.testing.assert_allclose(found[1][:2, :2], wanted[1], rtol=0.01)


@pytest.mark.parametrize("size", [1e-25, 1e-9, 1e18])
def test_equations_of_any_size_are_all_solved(size):
    result = least_squares(lambda v: [v[0] + v[1] - 5, size * (v[0] ** 3 - 27)], [7, 9], rng=0)
    np.testing.assert_allclose(result.x, [3, 2])
    assert result.message == "The fit is exact."


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_residuals_whose_squares_are_out_of_range(unit):
    result = least_squares(lambda p: unit * (decay(X, *p) - Y), [1, 1, 1], rng=0)
    np.testing.assert_allclose(result.x, PLAIN, rtol=1e-5)


@in_most_seeds(3, of=5)
def test_many_linear_parameters_are_still_searched(seed):
    t, basis = np.linspace(0, 4, 200), noise(1, (200, 110))
    y = np.sin(7 * t) + basis @ noise(1, 110, seed=1)
    found, _ = curve_fit(
        lambda t, *p: np.sin(p[0] * t) + basis @ p[1:], t, y, np.ones(111), rng=seed
    )
    assert found[0] == pytest.approx(7)


def test_many_nonlinear_parameters_are_said_to_be_local():
    with pytest.warns(OptimizeWarning, match="no global search"):
        curve_fit(lambda _, *p: np.tile(np.exp(p), 2), None, 2 + noise(0.1, 202), np.ones(101))


def test_parameters_by_name_and_their_table():
    named = {"p0": {"rate": 1}, "fixed": {"floor": 0.5}}
    bounds = {"rate": Real(1e-9, 9, log=True), "height": (None, 2)}
    found, covariance, information, *_ = curve_fit(
        decay, X, Y, bounds=bounds, full_output=True, rng=0, **named
    )
    wanted = optimize.curve_fit(lambda x, a, k: decay(x, a, k, 0.5), X, Y, bounds=(0, [2, 9]))
    np.testing.assert_allclose(found, [*wanted[0], 0.5], rtol=1e-5)
    np.testing.assert_allclose(covariance, np.pad(wanted[1], (0, 1)), rtol=1e-3)
    assert pd.DataFrame(information["parameters"]).to_dict("list") == {
        "name": ["height", "rate", "floor"],
        "value": found.tolist(),
        "stderr": np.sqrt(np.diag(covariance)).tolist(),
        "fixed": [False, False, True],
        "at_bound": [True, False, False],
    }


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"p0": {"rat": 1}}, "Did you mean 'rate'"),
        ({"fixed": {"rate": np.nan}}, r"fixed\['rate'\]"),
        ({"fixed": [1]}, "fixed must be a dict"),
        ({"fixed": {"height": 1, "rate": 1, "floor": 1}}, "nothing is left"),
        ({"bounds": {"rate": (1, 1)}}, "rate.*fixed"),
        ({"bounds": {"rate": Categorical([1, 2])}}, r"bounds\['rate'\]"),
        ({"bounds": {"rate": Real(0, 1, log=True)}}, "include zero"),
        ({"bounds": {"rate": Integer(1, 3)}, "p0": {"rate": 1.5}}, "rate = 1.5"),
        ({"local": "yes"}, "local"),
    ],
)
def test_bad_names_and_values_are_refused(bad, words):
    with pytest.raises((TypeError, ValueError), match=words):
        curve_fit(lambda x, height, rate, floor: pytest.fail("called"), X, Y, **bad)


def test_complex_data_is_two_rows_for_each_point():
    def circuit(w, ohms, seconds):
        return ohms / (1 + 1j * w * seconds)

    y = circuit(X, 3, 0.7) + noise(0.02) + 1j * noise(0.02, seed=1)
    wanted = optimize.curve_fit(lambda *a: circuit(*a).view(float), X, y.view(float), [1, 1])
    for ours, theirs in zip(curve_fit(circuit, X, y, rng=0), wanted, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@in_most_seeds(2, of=3)
def test_an_image_with_a_dead_pixel(seed):
    def spot(grid, height, row, column):
        return height * np.exp(-((grid[0] - row) ** 2 + (grid[1] - column) ** 2) / 8)

    grid = np.mgrid[:12, :16]
    image = spot(grid, 5, 4, 11) + noise(0.02, (12, 16))
    image[4, 10] = np.nan
    found, _ = curve_fit(spot, grid, image, sigma=np.ones((12, 16)), nan_policy="omit", rng=seed)
    np.testing.assert_allclose(found, [5, 4, 11], atol=0.05)
    with pytest.raises(ValueError, match=r"f returned shape \(50, 1\)"):
        curve_fit(lambda x, *p: decay(x, *p)[:, None], X, Y, [2, 1, 1])


@pytest.mark.parametrize("options", [{}, {"bounds": (-9, 20)}], ids=str)
def test_local_stays_in_the_basin_of_its_guess(options):
    calls, y = [], np.sin(9 * X) + noise(0.05)

    def wave(x, height, w):
        calls.append(w)
        return height * np.sin(w * x)

    wanted = optimize.curve_fit(wave, X, y, [0.1, 4], **options)
    theirs = len(calls)
    *found, information, _, _ = curve_fit(
        wave, X, y, [0.1, 4], local=True, full_output=True, **options
    )
    assert information["nfev"] == len(calls) - theirs < 10 * theirs
    np.testing.assert_allclose(found[0], wanted[0], rtol=1e-3)
    np.testing.assert_allclose(np.diag(found[1]), np.diag(wanted[1]), rtol=0.01)
    result = least_squares(lambda p: wave(X, *p) - y, [0.1, 4], local=True, **options)
    assert result.success and result.x[1] == pytest.approx(wanted[0][1], rel=1e-3)


def test_the_plot_has_the_band_of_a_straight_line():
    def line(x, slope, level):
        return slope * x + level

    found, covariance = curve_fit(line, X, Y)
    shown = FitDisplay.from_fit(line, X, Y, found, covariance, ax=Figure().subplots())
    rows = np.vander(shown.places, 2)
    np.testing.assert_allclose(shown.deviations**2, (rows @ covariance * rows).sum(axis=1))
    np.testing.assert_allclose(shown.residual_ax_.lines[0].get_ydata(), Y - line(X, *found))
    assert len(shown.places) > len(X) and len(shown.ax_.collections) == 1
    shown = FitDisplay.from_fit(
        lambda _, *p: line(X, *p), X, Y, found, covariance * np.inf, ax=Figure().subplots()
    )
    assert len(shown.places) == len(X) and not shown.ax_.collections
