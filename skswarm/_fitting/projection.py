"""Finds the parameters that enter linearly, and solves for them (Golub and Pereyra 1973)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lstsq
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.jacobian import Jacobian, norms
from skswarm._fitting.model import Model, Point
from skswarm._types import Array, Indices, Mask

FAR = 2.0**100  # a term is measured at this value, so that the data cannot drown it in rounding
STRAIGHT = 1e4  # the largest departure from a line, in units of the model's precision
CLEAR = 1e3  # the least change that counts as an effect, in units of that departure
REWEIGHTINGS, SUBSETS = 8, 3
ORIGIN = -1  # among the terms, the residuals with every linear parameter at its origin


class Solved(NamedTuple):
    """A point with the best linear parameters, which has not been evaluated itself."""

    x: Array
    cost: float
    basis: Array  # a column for each linear parameter that no bound holds


class Projection:
    def __init__(self, model: Model, slopes: Jacobian, rng: np.random.Generator) -> None:
        self._model, self._slopes, self._rng = model, slopes, rng
        self.is_linear: Mask = np.zeros(model.size, dtype=bool)
        self.is_open = ~model.parameters.is_whole  # it has shown no effect so far
        self._constant: dict[int, Array] = {}  # terms that no nonlinear parameter has changed

    @property
    def linear(self) -> Indices:
        return np.flatnonzero(self.is_linear)

    @property
    def nonlinear(self) -> Indices:
        return np.flatnonzero(~self.is_linear)

    def examine(self, point: Point) -> None:
        """Decides anew, at a better fit. A parameter with no effect there stays open."""
        self.is_linear[:], self._constant = False, {}
        self.is_open = ~self._model.parameters.is_whole
        self.is_open[self.extend(point)] = False

    def extend(self, point: Point) -> list[int]:
        """Tests the open parameters, and returns those that have an effect at this point."""
        model, x, size = self._model, point.x, self._size(point)
        self._origin = np.clip(0, model.lower, model.upper)
        above, below = (
            np.fmin(abs(side - self._origin), FAR) for side in (model.upper, model.lower)
        )
        self._reach, slopes = np.where(above >= below, above, -below), {}
        decided = []
        for j in np.flatnonzero(self.is_open).tolist():
            step = min(abs(x[j]) or 1, model.upper[j] - model.lower[j])
            move = np.eye(1, len(x), j) * (step if x[j] + 0.4 * step <= model.upper[j] else -step)
            near, far = model.at_each(x + [[0.15], [0.4]] * move)
            slope = (far.residuals - point.residuals) / (far.x[j] - x[j])
            change = norm(far.residuals - point.residuals)
            bend = norm(near.residuals - point.residuals - slope * (near.x[j] - x[j]))
            if not bend <= self._tolerance * (size + change):
                decided.append(j)
            elif change > min(CLEAR * self._tolerance, 0.01) * size:
                slopes[j] = slope
        if slopes:
            self._confirm(point, slopes)
        self.is_open &= ~self.is_linear
        return [*decided, *slopes]

    def solve(self, points: Array) -> Iterator[Solved]:
        """A few at a time, since each has a column for every linear parameter."""
        model, linear = self._model, self.linear
        step = max(model.batch_size // (len(linear) + 1), 1)
        for batch in (points[first : first + step] for first in range(0, len(points), step)):
            if not len(linear):
                yield from (
                    Solved(p.x, p.cost, np.empty((model.rows, 0))) for p in model.at_each(batch)
                )
                continue
            batch = np.clip(batch, model.lower, model.upper)
            for x, terms in zip(batch, self._terms(batch, linear, self._constant), strict=True):
                yield self._best(x, terms[ORIGIN], np.array([terms[j] for j in linear]).T)

    def evaluated(self, solved: Solved) -> Point:
        """If the cost is not the one foreseen, a term that seemed constant may not be."""
        point = self._model.at(solved.x)
        gap = abs(math.sqrt(point.cost) - math.sqrt(solved.cost))
        if self._constant and gap > self._tolerance * self._size(point) and point.is_valid:
            self._check_constants(solved.x)
        return point

    @property
    def _tolerance(self) -> float:
        return min(STRAIGHT * self._slopes.precision, 1e-3)

    def _size(self, point: Point) -> float:
        return max(self._slopes.size, norm(point.residuals))

    def _confirm(self, point: Point, slopes: dict[int, Array]) -> None:
        """Two parameters may each be linear and yet multiply each other."""
        for group in [list(slopes), *([j] for j in slopes if len(slopes) > 1)]:
            linear = np.union1d(self.linear, group)
            if len(linear) > len(self.linear) and self._is_affine(point, linear, slopes):
                self.is_linear[linear] = True
        if self.is_linear.any():
            (self._constant,) = self._terms(point.x[None], self.linear, {})
            self._check_constants(
                point.x * (1 + 0.1 * np.cos(np.arange(len(point.x)))) + (point.x == 0)
            )

    def _check_constants(self, x: Array) -> None:
        (terms,) = self._terms(x[None], self.linear, {})
        self._constant = {
            j: term
            for j, term in self._constant.items()
            if np.allclose(term, terms[j], 1e-12, 0) and term.any()
        }

    def _is_affine(self, point: Point, linear: Indices, slopes: dict[int, Array]) -> bool:
        """From the origin to far away, and also across zero, where abs(a) would fail."""
        (terms,) = self._terms(point.x[None], linear, {})
        if not all(
            norm(terms[j] - slopes[j]) < 0.1 * norm(terms[j]) for j in linear if j in slopes
        ):
            return False
        other, columns = point.x.copy(), np.array([terms[j] for j in linear]).T
        other[linear] *= -0.7 - 0.2 * np.cos(linear)
        for known in (point, self._model.at(other)):
            parts = columns * (known.x - self._origin)[linear]
            gap = norm(terms[ORIGIN] + parts.sum(axis=1) - known.residuals)
            if not gap <= self._tolerance * (self._size(point) + norms(parts).sum()):
                return False
        return True

    def _terms(
        self, points: Array, linear: Indices, known: dict[int, Array]
    ) -> Iterator[dict[int, Array]]:
        """For each point, the residuals at the origin and their slopes."""
        wanted = [j for j in (ORIGIN, *linear.tolist()) if j not in known]
        probes = np.repeat(points[:, None], len(wanted), axis=1)
        probes[:, :, linear] = self._origin[linear]
        for k, j in enumerate(wanted):
            probes[:, k, j] += self._reach[j] if j != ORIGIN else 0
        found = iter(self._model.at_each(probes.reshape(-1, points.shape[1])))
        for _ in points:
            terms = dict(known)
            for j, probe in zip(wanted, found, strict=False):
                residuals = probe.residuals
                terms[j] = (
                    residuals if j == ORIGIN else (residuals - terms[ORIGIN]) / self._reach[j]
                )
            yield terms

    def _best(self, x: Array, offset: Array, columns: Array) -> Solved:
        model, linear, lengths = self._model, self.linear, norms(columns)
        if not (np.isfinite(lengths).all() and np.isfinite(offset).all()):
            return Solved(x, math.inf, columns)
        lengths[lengths == 0] = 1
        columns /= lengths
        low, high = ((side - self._origin)[linear] * lengths for side in (model.lower, model.upper))
        values, free = _solve_in_box(columns, offset, low, high)
        if not model.loss.is_convex:
            own = (x - self._origin)[linear] * lengths
            values = self._most_robust([values, own], columns, offset, low, high)
        for _ in range(0 if model.loss.is_plain else REWEIGHTINGS):
            weights = np.nan_to_num(model.loss.weights(offset + columns @ values))
            weights /= weights.max() or 1
            values, free = _solve_in_box(columns * weights[:, None], offset * weights, low, high)
        x = x.copy()
        x[linear] = self._origin[linear] + values / lengths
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
