"""Finds the parameters that enter linearly, and solves for them (Golub and Pereyra 1973)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lstsq
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.model import Model, Point, norms
from skswarm._fitting.terms import Terms
from skswarm._types import Array, Indices, Mask

STRAIGHT = 1e4  # the largest departure from a line, in units of the model's precision
CLEAR = 1e3  # the least change that counts as an effect, in units of that departure
REWEIGHTINGS, SUBSETS = 8, 3
SURPRISE = 1e-6  # a share of the residuals


class Solved(NamedTuple):
    """A point with the best linear parameters, which has not been evaluated itself."""

    x: Array
    cost: float
    basis: Array  # a column for each linear parameter that no bound holds


class Projection:
    def __init__(self, model: Model, slopes: Jacobian, rng: np.random.Generator) -> None:
        self._model, self._slopes, self._rng = model, slopes, rng
        self.is_linear, self._was_linear = np.zeros((2, model.size), dtype=bool)
        self.is_open = ~model.parameters.is_whole  # it has shown no effect so far
        self._terms = Terms(model, self.linear)

    @property
    def linear(self) -> Indices:
        return np.flatnonzero(self.is_linear)

    @property
    def nonlinear(self) -> Indices:
        return np.flatnonzero(~self.is_linear)

    def examine(self, point: Point) -> None:
        """Decides anew, at a better fit. One with no effect there, or once linear, stays open."""
        self._was_linear |= self.is_linear
        if self.is_linear.any() and not self._is_affine(point, self.linear, {}):
            self.is_linear[:] = False
        self.is_open = ~(self.is_linear | self._model.parameters.is_whole)
        decided = self.extend(point)
        self.is_open[decided] &= self._was_linear[decided]
        if self.is_linear.any():
            self._terms.learn(point.x, self.nonlinear)

    def extend(self, point: Point) -> list[int]:
        """Tests the open parameters, and returns those that have an effect at this point."""
        model, x, size = self._model, point.x, self._size(point)
        bent, slopes = [], {}
        for j in np.flatnonzero(self.is_open).tolist():
            step = min(abs(x[j]) or 1, model.upper[j] - model.lower[j])
            move = np.eye(1, len(x), j) * (step if x[j] + 0.4 * step <= model.upper[j] else -step)
            near, far = model.at_each(x + [[0.15], [0.4]] * move)
            slope = (far.residuals - point.residuals) / (far.x[j] - x[j])
            change = norm(far.residuals - point.residuals)
            bend = norm(near.residuals - point.residuals - slope * (near.x[j] - x[j]))
            if not bend <= self._tolerance * (size + change):
                bent.append(j)
            elif change > min(CLEAR * self._tolerance, 0.01) * size:
                slopes[j] = slope
        # Two parameters may each be linear and yet multiply each other.
        for group in [list(slopes), *([j] for j in slopes if len(slopes) > 1)]:
            linear = np.union1d(self.linear, group)
            if len(linear) > len(self.linear) and self._is_affine(point, linear, slopes):
                self.is_linear[linear], self._terms = True, Terms(model, linear)
        self.is_open &= ~self.is_linear
        return [*bent, *slopes]

    def solve(self, points: Array) -> Iterator[Solved]:
        """A few at a time, since each has a column for every linear parameter."""
        model, count = self._model, self.is_linear.sum()
        step, no_basis = max(model.batch_size // (count + 1), 1), np.empty((model.rows, 0))
        for first in range(0, len(points), step):
            batch = model.allowed(points[first : first + step])
            if not count:
                yield from (Solved(p.x, p.cost, no_basis) for p in model.at_each(batch))
                continue
            for x, (offset, *columns) in zip(batch, self._terms.at_each(batch), strict=True):
                yield self._best(x, offset, np.array(columns).T)

    def evaluated(self, solved: Solved) -> Point:
        """If the cost is not the one foreseen, a term has changed unnoticed."""
        point = self._model.at(solved.x)
        gap = abs(math.sqrt(point.cost) - math.sqrt(solved.cost))
        if (
            self.is_linear.any()
            and SURPRISE * math.sqrt(point.cost) + self._tolerance * self._size(point) < gap
        ):
            self._terms.check(solved.x)
        return point

    @property
    def _tolerance(self) -> float:
        return min(STRAIGHT * self._slopes.precision, 1e-3)

    def _size(self, point: Point) -> float:
        return max(self._slopes.size, norm(point.residuals))

    def _is_affine(self, point: Point, linear: Indices, slopes: dict[int, Array]) -> bool:
        """From the origin to far away. Also elsewhere and across zero, where abs(a) would fail."""
        terms, factors = Terms(self._model, linear), 1 + 0.1 * np.cos(np.arange(len(point.x)))
        factors[linear] *= -0.7
        other = self._model.at(point.x * factors)
        for known in (point, other) if other.is_valid else (point,):
            ((offset, *columns),) = terms.at_each(known.x[None])
            pairs = [(c, slopes[j]) for j, c in zip(linear, columns, strict=True) if j in slopes]
            if known is point and not all(norm(far - own) < 0.1 * norm(far) for far, own in pairs):
                return False
            parts = np.transpose(columns) * (known.x[linear] - terms.origin)
            gap = norm(offset + parts.sum(axis=1) - known.residuals)
            if not gap <= self._tolerance * (self._size(point) + norms(parts).sum()):
                return False
        return True

    def _best(self, x: Array, offset: Array, columns: Array) -> Solved:
        model, linear, lengths = self._model, self.linear, norms(columns)
        if not (np.isfinite(lengths).all() and np.isfinite(offset).all()):
            return Solved(x, math.inf, columns)
        lengths[lengths == 0], origin = 1, self._terms.origin
        columns /= lengths
        low, high = ((side[linear] - origin) * lengths for side in (model.lower, model.upper))
        values, free = _solve_in_box(columns, offset, low, high)
        if not model.loss.is_convex:
            own = (x[linear] - origin) * lengths
            values = self._most_robust([values, own], columns, offset, low, high)
        for _ in range(0 if model.loss.is_plain else REWEIGHTINGS):
            weights = np.nan_to_num(model.loss.weights(offset + columns @ values))
            weights /= weights.max() or 1
            values, free = _solve_in_box(columns * weights[:, None], offset * weights, low, high)
        x = x.copy()
        x[linear] = origin + values / lengths
        cost = model.loss.total(offset + columns @ values)
        return Solved(x, cost if cost < math.inf else math.inf, columns[:, free])

    def _most_robust(self, known: list[Array], columns: Array, offset: Array, *box: Array) -> Array:
        """A loss that ignores outliers has several minima, so fits to a few rows compete too."""
        subsets = self._rng.integers(len(offset), size=(SUBSETS, 2 * columns.shape[1]))
        tried = known + [_solve_in_box(columns[rows], offset[rows], *box)[0] for rows in subsets]
        costs = [self._model.loss.total(offset + columns @ values) for values in tried]
        return tried[int(np.argmin(np.nan_to_num(costs, nan=np.inf)))]


def _solve_in_box(columns: Array, offset: Array, low: Array, high: Array) -> tuple[Array, Mask]:
    """Nearly: a value that leaves the box stays at its bound, and the rest are solved again."""
    values, free = np.zeros(len(low)), np.ones(len(low), dtype=bool)
    while free.any():
        rest = offset + columns @ (values * ~free)
        values[free] = lstsq(
            columns[:, free], -rest, 1e-14, check_finite=False, lapack_driver="gelsy"
        )[0]
        excess = np.maximum(low - values, values - high)
        if not excess.max() > 0:
            break
        worst = excess.argmax()
        values[worst], free[worst] = np.clip(values[worst], low[worst], high[worst]), False
    return values, free
