"""Finds the parameters that enter linearly, and solves for them (Golub and Pereyra 1973)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lstsq

from skswarm._fitting.jacobian import Jacobian, norms
from skswarm._fitting.model import Model, Point
from skswarm._types import Array, Indices, Mask

FAR = 2.0**100  # a term is measured at this value, so that the data cannot drown it in rounding
STRAIGHT = 1e4  # the largest departure from a line, in units of the model's precision
CLEAR = 1e3  # the least change that counts as an effect, in units of that departure
REWEIGHTINGS, SUBSETS = 8, 3


class Solved(NamedTuple):
    """A point with the best linear parameters, which has not been evaluated itself."""

    x: Array
    cost: float
    basis: Array  # a column for each linear parameter that no bound holds


class Projection:
    def __init__(self, model: Model, slopes: Jacobian) -> None:
        self._model, self._slopes = model, slopes
        self.is_linear: Mask = np.zeros(model.size, dtype=bool)
        self._is_open: Mask = np.ones(model.size, dtype=bool)  # it has shown no effect so far
        self._origin = np.clip(0, model.lower, model.upper)
        above, below = (
            np.minimum(abs(side - self._origin), FAR) for side in (model.upper, model.lower)
        )
        self._reach = np.where(above >= below, above, -below)
        self._offset: Array | None = None  # the residuals at the origin, if they never change

    @property
    def linear(self) -> Indices:
        return np.flatnonzero(self.is_linear)

    @property
    def nonlinear(self) -> Indices:
        return np.flatnonzero(~self.is_linear)

    def examine(self, point: Point) -> None:
        """Decide about each parameter that has an effect here for the first time."""
        model, x, magnitude = self._model, point.x, self._slopes.magnitude(point)
        which, slopes = np.flatnonzero(self._is_open), {}
        sizes = np.minimum(np.where(x == 0, 1, np.abs(x)), model.upper - model.lower)
        moves = np.diag(np.where(x + 0.4 * sizes <= model.upper, sizes, -sizes))[which]
        found = model.at_each(np.vstack([x + 0.15 * moves, x + 0.4 * moves]))
        changes = np.array([np.linalg.norm(p.residuals - point.residuals) for p in found])
        for j, near, far, size in zip(
            which, found, found[len(which) :], changes[len(which) :], strict=False
        ):
            slope = (far.residuals - point.residuals) / (far.x[j] - x[j])
            bend = np.linalg.norm(near.residuals - point.residuals - slope * (near.x[j] - x[j]))
            if not bend <= self._tolerance * (magnitude + size):
                self._is_open[j] = False
            elif size > min(CLEAR * self._tolerance, 0.01) * magnitude:
                self._is_open[j], slopes[int(j)] = False, slope
        if slopes:
            self._confirm(point, slopes)
            self._slopes.is_linear = self.is_linear

    @property
    def _tolerance(self) -> float:
        return min(STRAIGHT * self._slopes.precision, 1e-3)

    def solve(self, points: Array) -> Iterator[Solved]:
        """A few at a time, since each has a column for every linear parameter."""
        model, linear = self._model, self.linear
        if not len(linear):
            for first in range(0, len(points), model.batch_size):
                for point in model.at_each(points[first : first + model.batch_size]):
                    yield Solved(point.x, point.cost, np.empty((model.rows, 0)))
            return
        step = max(model.batch_size // (len(linear) + 1), 1)
        for first in range(0, len(points), step):
            batch = np.clip(points[first : first + step], model.lower, model.upper)
            for x, (offset, columns) in zip(batch, self._terms(batch, linear), strict=True):
                yield self._best(x, offset, columns)

    def _confirm(self, point: Point, slopes: dict[int, Array]) -> None:
        """Two parameters may each be linear and yet multiply each other."""
        self._offset = None
        for group in [list(slopes), *([j] for j in slopes if len(slopes) > 1)]:
            linear = np.union1d(self.linear, group)
            if len(linear) > len(self.linear) and self._is_affine(point, linear, slopes):
                self.is_linear[linear] = True
        # Most often the origin leaves only the data, whatever the other parameters are.
        others = point.x * (1 + 0.1 * np.cos(np.arange(len(point.x)))) + (point.x == 0)
        if self.is_linear.any():
            a, b = self._model.at_each(np.where(self.is_linear, self._origin, [point.x, others]))
            is_other = (a.x != b.x)[~self.is_linear].all() and not self._is_open.any()
            if is_other and np.array_equal(a.residuals, b.residuals):
                self._offset = a.residuals

    def _is_affine(self, point: Point, linear: Indices, slopes: dict[int, Array]) -> bool:
        """From the origin to far away, and also across zero, where abs(a) would fail."""
        ((offset, columns),) = self._terms(point.x[None], linear)
        for j, column in zip(linear, columns.T, strict=True):
            if j in slopes and not np.linalg.norm(column - slopes[j]) < 0.1 * np.linalg.norm(
                column
            ):
                return False
        other = point.x.copy()
        other[linear] *= -0.7 - 0.2 * np.cos(linear)
        for known in (point, self._model.at(other)):
            parts = columns * (known.x - self._origin)[linear]
            gap = np.linalg.norm(offset + parts.sum(axis=1) - known.residuals)
            if not gap <= self._tolerance * (self._slopes.magnitude(point) + norms(parts).sum()):
                return False
        return True

    def _terms(self, points: Array, linear: Indices) -> Iterator[tuple[Array, Array]]:
        """For each point, the residuals at the origin and their slopes."""
        count = len(linear) + (self._offset is None)
        probes = np.repeat(points[:, None], count, axis=1)
        probes[:, :, linear] = self._origin[linear]
        probes[:, np.arange(len(linear)), linear] += self._reach[linear]
        found = self._model.at_each(probes.reshape(-1, points.shape[1]))
        for first in range(0, len(found), count):
            offset = found[first + count - 1].residuals if self._offset is None else self._offset
            columns = np.array([p.residuals for p in found[first : first + len(linear)]]).T
            columns -= offset[:, None]
            columns /= self._reach[linear]
            yield offset, columns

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
        subsets = self._model.rng.integers(len(offset), size=(SUBSETS, 2 * columns.shape[1]))
        tried = known + [_solve_in_box(columns[rows], offset[rows], *box)[0] for rows in subsets]
        costs = [self._model.loss.total(offset + columns @ values) for values in tried]
        return tried[int(np.argmin(np.nan_to_num(costs, nan=np.inf)))]


def _solve_in_box(columns: Array, offset: Array, low: Array, high: Array) -> tuple[Array, Mask]:
    """Nearly: a value that leaves the box stays at its bound, and the rest are solved again."""
    values, free = np.zeros(len(low)), np.ones(len(low), dtype=bool)
    while free.any():
        rest = offset + columns @ (values * ~free)
        values[free] = lstsq(
            columns[:, free], -rest, 1e-11, check_finite=False, lapack_driver="gelsy"
        )[0]
        excess = np.maximum(low - values, values - high)
        if not excess.max() > 0:
            break
        worst = excess.argmax()
        values[worst], free[worst] = np.clip(values[worst], low[worst], high[worst]), False
    return values, free
