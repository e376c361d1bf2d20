"""A descent with one evaluation for each step, on a quadratic fitted to the nearest points."""

import numpy as np

from skswarm._engine.local.gate import finite
from skswarm._methods.auto import tuned
from skswarm._types import Array


class TrustRegion:
    """Works in the unit cube."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self.radius = rng, tuned.FIRST_RADIUS
        self._expected = self._length = 0.0  # of the last step: its gain, and its length in radii
        self._is_spanned = False

    def propose(self, points: Array, costs: Array) -> Array:
        centre, dim = points[costs.argmin()], points.shape[1]
        steps = (points - centre) / self.radius
        distances = np.linalg.norm(steps, axis=1)
        order = np.argsort(distances, kind="stable")
        near = order[distances[order] > 0][
            : int(tuned.POINTS_PER_COEFFICIENT * (dim + 1) * (dim + 2) / 2)
        ]
        rises = costs[near] - costs.min()
        unit = np.median(rises) or rises.max() or 1
        slopes, hessian = _fit(steps[near], finite((rises / unit).clip(max=1e12)))
        step = _lowest(slopes, hessian, -centre / self.radius, (1 - centre) / self.radius)
        self._expected = -float(unit * (slopes @ step + step @ hessian @ step / 2))
        self._length = float(np.linalg.norm(step))

        close = near[distances[near] < tuned.NEAR_RADII]
        directions = steps[close] / np.maximum(distances[close, None], 0.3)
        extents, axes = np.linalg.eigh(directions.T @ directions)
        self._is_spanned = extents[0] > tuned.SPANNED
        if np.linalg.norm(steps - step, axis=1).min() < 1e-3 or not self._expected > 0:
            step, self._expected = axes[:, 0] * self._rng.choice([-0.5, 0.5]), 0
        return np.clip(centre + self.radius * step, 0, 1)

    def learn(self, gain: float) -> None:
        if gain > 0.1 * self._expected:
            factor = max(self._length * (2 if gain > 0.6 * self._expected else 1), 0.5)
        else:  # with a direction untried, a failed step says little of the radius
            factor = max(self._length / 2, 0.25) if self._is_spanned else 0.8
        self.radius = min(max(self.radius * factor, tuned.FINEST_RADIUS), tuned.WIDEST_RADIUS)


def _fit(steps: Array, rises: Array) -> tuple[Array, Array]:
    """Slopes and Hessian, by a Bayesian fit where a point's error grows as its distance cubed."""
    reach = np.median(np.linalg.norm(steps, axis=1))
    steps = steps / reach
    products, squares = steps @ steps.T, steps**2
    lengths = squares.sum(axis=1)
    kernel = tuned.SLOPE_PRIOR * products + products**2 + np.outer(lengths, lengths)
    kernel += tuned.DIAGONAL_PRIOR * squares @ squares.T + np.diag(
        tuned.CUBIC_PRIOR * lengths**3 + 1e-12
    )
    weights = np.linalg.lstsq(kernel, rises, rcond=None)[0]
    diagonal = weights @ lengths + tuned.DIAGONAL_PRIOR * weights @ squares
    half = steps.T * weights @ steps + np.diag(diagonal)
    return tuned.SLOPE_PRIOR * weights @ steps / reach, 2 * half / reach**2


def _lowest(slopes: Array, hessian: Array, lower: Array, upper: Array) -> Array:
    """The model's minimum in the unit ball. A variable that leaves the box is held at its bound."""
    step, free = np.zeros(len(slopes)), np.ones(len(slopes), dtype=bool)
    while free.any():
        curvatures, axes = np.linalg.eigh(finite(hessian[np.ix_(free, free)]))
        pulls = -(slopes + hessian @ (step * ~free))[free] @ axes
        shifts = max(-curvatures[0], 0) + (np.linalg.norm(pulls) or 1) * np.geomspace(1e-6, 1, 60)
        moves = pulls / (curvatures + shifts[:, None])
        step[free] = axes @ moves[np.argmax(np.linalg.norm(moves, axis=1) <= 1 + 1e-9)]
        inside = step.clip(lower, upper)
        if (inside == step).all():
            break
        step, free = inside, free & (inside == step)
    return step
