"""Gaussian processes that predict the warped scores of candidates from the scores so far."""

import numpy as np
from scipy import linalg, special

from skswarm._surrogate.kernel import Axes, Kernel
from skswarm._types import Array

_MOST_POINTS = 100  # a fit takes time in the cube of their number
_PROCESSES, _STEPS_APART = 8, 25
_CHANGED = 5  # how many of the kernel's settings a step of the chain changes, on average


class Process:
    """The Gaussian process of one kernel, given some warped scores and any limited values."""

    def __init__(self, kernel: Kernel, features: Array, warped: Array, values: Array) -> None:
        self.kernel, self._features = kernel, features
        covariance = kernel(features, features) + kernel.noise * np.eye(len(warped))
        self._factor = linalg.cholesky(covariance, lower=True, check_finite=False)
        self.residuals = self._whitened(warped)
        self.means = values.mean(axis=0)
        self.value_residuals = self._whitened(values - self.means) if values.size else values
        self.log_likelihood = (
            -self.residuals @ self.residuals / 2 - np.log(self._factor.diagonal()).sum()
        )

    def loadings(self, features: Array) -> Array:
        """How much each of the independent `residuals` tells of the score at each new point."""
        return self._whitened(self.kernel(self._features, features))

    def _whitened(self, values: Array) -> Array:
        return linalg.lapack.dtrtrs(self._factor, values, lower=1)[0]


class Forecast:
    """What the processes expect of some points: a row for each process, a column for each point."""

    def __init__(self, processes: list[Process], features: Array, best: float) -> None:
        self._kernels, self._features = [process.kernel for process in processes], features
        self._loadings = np.array([process.loadings(features) for process in processes])
        residuals = np.array([process.residuals for process in processes])
        self.mean = np.einsum("pi,pij->pj", residuals, self._loadings)
        prior = np.array([[k.joint + k.separate + k.noise] for k in self._kernels])
        self.variance = prior - (self._loadings**2).sum(axis=1)
        self._processes = processes
        self._best = np.full((len(processes), 1), best)

    def expected_improvement(self, boldness: float) -> Array:
        """Its mean over the processes, with their uncertainty multiplied by `boldness`."""
        deviation = boldness * np.sqrt(self.variance)
        z = (self.mean - self._best) / deviation
        gains = deviation * (z * special.ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
        return gains.mean(axis=0)

    def feasibility(self) -> Array:
        """The chance that no value is above zero."""
        chances = []
        for process, loadings, variance in zip(
            self._processes, self._loadings, self.variance, strict=True
        ):
            residuals = process.value_residuals
            means = process.means + loadings[: len(residuals)].T @ residuals
            deviations = np.sqrt(np.outer(variance, (residuals**2).mean(axis=0)))
            chances.append(special.ndtr(-means / deviations).prod(axis=1))
        return np.mean(chances, axis=0)

    def suppose_tried(self, point: int) -> None:
        """Suppose that a point scores as predicted, so that the rest of a round looks elsewhere."""
        own = self._features[:, :, [point]]
        prior = np.array([kernel(own, self._features) for kernel in self._kernels])
        covariance = prior - self._loadings[:, None, :, point] @ self._loadings
        loading = covariance / np.sqrt(self.variance[:, point, None, None])
        self._loadings = np.hstack([self._loadings, loading])
        self.variance -= loading[:, 0] ** 2
        self._best = np.maximum(self._best, self.mean[:, [point]])


class Model:
    """Learns how much each parameter matters, whether it acts on a log scale, and the noise.

    A few dozen scores cannot settle these, and the likeliest kernel is far too confident. So the
    model is several processes, with kernels drawn from the posterior.
    """

    def __init__(self, axes: Axes, is_exact: bool = False) -> None:
        self.axes, self._is_exact = axes, is_exact
        self._kernel = Kernel(axes, np.zeros(2 * len(axes.columns) + 3), is_exact)
        self._processes: list[Process] = []

    @property
    def relevance(self) -> Array:
        """How fast the score changes along each axis."""
        return np.median([process.kernel.lengths for process in self._processes], axis=0) ** -2

    def likeness(self, points: Array) -> Array:
        """The correlations of their scores, before any is known."""
        kernels = [process.kernel for process in self._processes] or [self._kernel]
        features = self.axes.features(points)
        return np.mean([k(features, features) / (k.joint + k.separate) for k in kernels], axis=0)

    def fit(
        self, points: Array, warped: Array, rng: np.random.Generator, values: Array | None = None
    ) -> None:
        """Takes the points best first. Of too many, it keeps the best and a spread of the rest."""
        kept = np.arange(len(points))
        if len(kept) > _MOST_POINTS:
            half = _MOST_POINTS // 2
            kept = np.r_[:half, np.linspace(half, len(kept) - 1, half).astype(int)]
        values = np.empty((len(kept), 0)) if values is None else values[kept]
        data = self.axes.features(points[kept]), warped[kept], values

        # A Metropolis chain, which goes on from the last round. Its steps leave the prior
        # unchanged, so that the likelihood alone decides which are taken.
        haste = 3 if self._is_exact else 1  # exact costs come one at a time, so fits are many
        current, self._processes = Process(self._kernel, *data), []
        for _ in range(_PROCESSES // haste):
            for _ in range(_STEPS_APART // haste):
                z = current.kernel.z
                changed = rng.random(len(z)) < _CHANGED / len(z)
                z = np.where(changed, (z + rng.normal(size=len(z))) / np.sqrt(2), z)
                proposed = Process(Kernel(self.axes, z, self._is_exact), *data)
                if current.log_likelihood - proposed.log_likelihood < rng.exponential():
                    current = proposed
            self._processes.append(current)
        self._kernel = current.kernel

    def forecast(self, points: Array, best: float) -> Forecast:
        return Forecast(self._processes, self.axes.features(points), best)
