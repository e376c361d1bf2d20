"""The residuals at each point, counted against the budget, with the best point and the failures."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2 as norm
from scipy.optimize import OptimizeResult

from skswarm._fitting.evaluation import Direct, Reply
from skswarm._fitting.problem import FitProblem, as_residuals
from skswarm._results import Failures
from skswarm._types import Array

MOST_NUMBERS = 2**20  # residuals in one batch, unless the workers need more
MOST_FAILURES = 1000  # that are listed
OUTAGE = 20  # exceptions in a row, after which a point that once worked is tried again
MOST_OCTAVES = 330  # from 1; residuals beyond are rescaled, so that their squares exist
NOT_FINITE = "a residual is not finite"


def norms(columns: Array) -> Array:
    """Their squares may be out of range."""
    return np.array([norm(column) for column in columns.T])


class Spent(Exception):
    """The search has no evaluations or time left."""


class Point(NamedTuple):
    x: Array
    residuals: Array
    cost: float  # the loss's total; inf where the model failed
    has_raised: bool = False

    @property
    def is_valid(self) -> bool:
        return self.cost < math.inf


class Model:
    def __init__(self, task: FitProblem, source: Direct, nfev: int) -> None:
        self.task, self.source, self.loss, self.curve = task, source, task.loss, task.curve
        self.parameters = parameters = task.parameters
        self.lower, self.upper = parameters.lower, parameters.upper
        self.size = len(self.lower)
        self._box = tuple(np.nan_to_num([self.lower, self.upper]))
        self._whole = np.flatnonzero(parameters.is_whole)
        self.nfev, self.has_adopted = nfev, False
        self.nfail = self.njev = self.rows = self._raised_in_a_row = 0
        self.fruitless = 0  # of the adopted evaluations, those after the last gain
        self.maxfev = self.maxtime = math.inf
        self.failures, self._began = Failures(), time.perf_counter()
        self.best = self.first = Point(parameters.start, np.empty(0), math.inf)
        self.scale: Any = None  # of the residuals, or of each; None for 1
        self.unit = 1.0  # the scale, except while rows are balanced

    @property
    def batch_size(self) -> int:
        return max(MOST_NUMBERS // max(self.rows, 1), self.source.width)

    @property
    def spread(self) -> float:
        """Of the data about its mean, in the residuals' units. Zero if it is unknown."""
        is_known = self.curve and len(self.curve.y) > 1 and not np.ndim(self.scale)
        return self.unit * self.curve.spread if self.curve and is_known else 0.0

    def charge(self, count: int = 1) -> None:
        is_late = self.nfev and time.perf_counter() - self._began > self.maxtime
        if self.nfev + count > self.maxfev or is_late:
            raise Spent
        self.nfev += count

    def at(self, x: Array) -> Point:
        self.charge()
        x = self.allowed(x)
        return self.enter(x, self.source.reply(x))

    def at_each(self, points: Array) -> list[Point]:
        points, found = self.allowed(points), list[Point]()
        step = min(self.batch_size, max(OUTAGE, 8 * self.source.width))
        for batch in (points[first : first + step] for first in range(0, len(points), step)):
            self.charge(len(batch))
            found += map(self.enter, batch, self.source.replies(batch))
        return found

    def unguarded(self, x: Array) -> Any:
        """In this thread, so that the user sees the model's own error."""
        self.nfev += 1
        as_residuals(values := self.task.fun(x.copy()))
        return values

    def adopt_stored(self) -> None:
        """Count the points of a checkpoint whose path this fit has left."""
        self.has_adopted = True
        for x, reply in self.source.rest_of_leg():
            before, self._raised_in_a_row = self.best.cost, 0
            self.nfev += 1
            self.enter(x, reply)
            self.fruitless = 0 if self.best.cost < 0.999 * before else self.fruitless + 1

    @contextlib.contextmanager
    def balanced(self, weights: Array) -> Iterator[None]:
        """For a while it is another problem, whose rows have these weights."""
        before, self.scale = (self.scale, self.best), self.unit * weights
        self.best = self.best._replace(cost=math.inf)
        try:
            yield
        finally:
            self.scale, self.best = before

    def enter(self, x: Array, reply: Reply) -> Point:
        if isinstance(reply, str):
            return self._failed(x, reply, math.nan, has_raised=True)
        self._raised_in_a_row = 0
        if len(reply) != self.rows:
            if not np.isfinite(reply).all():
                return self._failed(x, NOT_FINITE, abs(reply).max())
            self._begin(reply)
        residuals = reply if self.scale is None else reply * self.scale
        point = Point(x, residuals, self.loss.total(residuals))
        if not point.cost < math.inf:
            if np.isfinite(residuals).all():  # only its square is out of range
                return point._replace(cost=math.inf)
            return self._failed(x, NOT_FINITE, point.cost)
        if point.cost < self.best.cost:
            self.best, self.first = point, self.first if self.first.is_valid else point
        return point

    def _begin(self, residuals: Array) -> None:
        if self.rows:
            raise ValueError(
                f"The number of residuals changed from {self.rows} to {len(residuals)}. Return "
                "the same rows at every point, with NaN where the model has no value."
            )
        self.rows = len(residuals)
        height = norm(self.curve.weighted) if self.curve else 0
        # Without the data, vast residuals may only show a wild start.
        octaves = math.frexp(height or min(norm(residuals), 2.0 ** (2 * MOST_OCTAVES)))[1]
        if self.loss.is_plain and abs(octaves) > MOST_OCTAVES:
            self.scale = self.unit = 2.0 ** (math.copysign(MOST_OCTAVES, octaves) - octaves)

    def _failed(self, x: Array, reason: str, value: float, has_raised: bool = False) -> Point:
        self.nfail += 1
        if len(self.failures) < MOST_FAILURES:
            self.failures.append(OptimizeResult(x=self.parameters.in_full(x), reason=reason))
        self._raised_in_a_row += has_raised
        if has_raised and self._raised_in_a_row % OUTAGE == 0 and self.best.is_valid:
            self.charge(0)
            self.unguarded(self.best.x)
        # SciPy's solvers answer an overflow and a NaN with different steps.
        return Point(x, np.full(self.rows, value), math.inf, has_raised)

    def allowed(self, x: Array) -> Array:
        x = np.fmin(np.fmax(x, self._box[0]), self._box[1])
        if len(self._whole):
            x[..., self._whole] = x[..., self._whole].round()
        return x
