"""The default search's model against plain readings of its formulas."""

import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy import stats

from skswarm._space.cube import Cube
from skswarm._surrogate.kernel import Axes, Kernel
from skswarm._surrogate.model import Forecast, Model, Process
from skswarm._surrogate.output_warping import warped_scores

MIXED = {"a": stats.randint(1, 30), "b": list("xyz"), "c": stats.uniform(-1, 2)}


def sample(distributions, count, seed=0):
    rng = np.random.default_rng(seed)
    space = Cube(distributions, rng)
    return Axes.of(space), space.snap(rng.random((count, space.dim))), rng


def reading(kernel, axes, points):
    """The covariance of the points' warped_scores, noise included."""
    positions, shifts = axes.features(points).transpose(0, 2, 1)
    matrix = kernel.noise * np.eye(len(points))
    for i, j in np.ndindex(matrix.shape):
        gap = positions[i] - positions[j]
        steps = np.where(axes.ordered, gap + kernel.warps * (shifts[i] - shifts[j]), gap != 0)
        s = (steps / kernel.lengths) ** 2
        matrix[i, j] += kernel.joint / np.prod(1 + s / 2)
        matrix[i, j] += kernel.separate * np.mean(1 / (1 + 8 * s))
    return matrix


@pytest.mark.parametrize("names", ["abc", "ac", "b"])
def test_likelihood_and_forecast(names):
    axes, points, rng = sample({name: MIXED[name] for name in names}, 12)
    kernel, warped = Kernel(axes, rng.normal(size=2 * len(names) + 3)), rng.normal(size=7)
    matrix = reading(kernel, axes, points)
    process = Process(kernel, axes.features(points[:7]), warped, np.empty((7, 0)))
    density = stats.multivariate_normal(cov=matrix[:7, :7]).logpdf(warped)
    assert process.log_likelihood == pytest.approx(density + 7 / 2 * np.log(2 * np.pi))

    def variance(known):
        cross = matrix[:known, known:]
        explained = cross.T @ np.linalg.solve(matrix[:known, :known], cross)
        return np.diag(matrix[known:, known:] - explained)

    forecast = Forecast([process, process], axes.features(points[7:]), best=0.2)
    mean = matrix[7:, :7] @ np.linalg.solve(matrix[:7, :7], warped)
    np.testing.assert_allclose(forecast.mean, [mean, mean])
    np.testing.assert_allclose(forecast.variance, [variance(7)] * 2)
    gain = stats.norm(mean[0], 2 * np.sqrt(variance(7)[0])).expect(lambda x: x - 0.2, lb=0.2)
    assert forecast.expected_improvement(2)[0] == pytest.approx(gain, abs=1e-7)
    forecast.suppose_tried(0)
    forecast.suppose_tried(1)
    np.testing.assert_allclose(forecast.variance[:, 2:], [variance(9)] * 2)


@pytest.mark.parametrize("axis", range(3))
@in_most_seeds(8, of=12)
def test_the_model_learns_which_parameter_matters(axis, seed):
    axes, points, rng = sample(MIXED, 30, seed)
    model = Model(axes)
    model.fit(points, stats.zscore(np.sin(5 * points[:, axes.columns[axis]])), rng)
    assert model.relevance[axis] > 3 * np.delete(model.relevance, axis).max()


def test_warped_scores_keep_the_peak_level_the_disasters_and_put_failures_last():
    warped = warped_scores(np.array([1, 0.99, 0.98, 0.97, 0.96, -5, -1e300, -np.inf]))
    np.testing.assert_allclose(np.diff(warped[:5]), warped[1] - warped[0])
    assert warped[0] > warped[4] > warped[5] == warped[6] > warped[7]
