"""The user's residuals, evaluated by the engine and counted against the budget."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds

from skswarm._engine.evaluation.paths import open_evaluator
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger
from skswarm._fitting.loss import Loss
from skswarm._fitting.problem import FitProblem, as_residuals
from skswarm._kernels.seeding import entropy_of
from skswarm._types import Array, Function

MOST_NUMBERS = 2**22  # residuals in one batch, unless the workers need more


class Spent(Exception):
    """The search has no evaluations or time left."""


class Point(NamedTuple):
    x: Array
    residuals: Array
    cost: float  # the loss's total; inf where the model failed

    @property
    def is_valid(self) -> bool:
        return self.cost < math.inf


class _Guarded:
    """What a worker calls. Whatever goes wrong at a trial point makes it a failed one."""

    def __init__(self, fun: Function) -> None:
        self.fun = fun

    def __call__(self, x: Array, *args: Any) -> tuple[float, Array] | float:
        try:
            residuals = as_residuals(self.fun(x, *args))
        except Exception:
            return math.nan
        total = float(residuals @ residuals)
        return (total, residuals) if total < math.inf else total


class Model:
    """A checkpoint serves as a cache alone, so a resumed search takes the very same path."""

    def __init__(self, task: FitProblem, settings: Settings, resources: ExitStack) -> None:
        self.task, self.loss = task, Loss(task.loss, task.f_scale)
        self.lower, self.upper, self.size = task.lower, task.upper, len(task.lower)
        bounds = Bounds(task.lower, task.upper)
        problem = read_problem(
            _Guarded(task.fun), task.start, task.args, True, bounds, (), settings
        )
        self._ledger = Ledger(self.size, -math.inf)
        self._evaluator, entropy = open_evaluator(
            dataclasses.replace(problem, is_fit=True),
            settings,
            self._ledger,
            resources,
            entropy_of("rng", settings.rng),
            is_seeded=settings.rng is not None,
        )
        while (cache := self._evaluator.cache) is not None and (cache.stored or cache.later):
            self._evaluator.adopt_leg()
        self.rng = np.random.default_rng(entropy)
        self.width = self._evaluator.backend.size() or 1
        self.nfev = self.nfail = self.njev = self.rows = 0
        self.maxfev = self.maxtime = math.inf
        self.best = self.first = Point(task.start, np.empty(0), math.inf)

    @property
    def batch_size(self) -> int:
        return max(MOST_NUMBERS // max(self.rows, 1), self.width)

    def charge(self, count: int = 1) -> None:
        is_late = self._ledger.elapsed > self.maxtime and self.nfev > 0
        if self.nfev + count > self.maxfev or is_late:
            raise Spent
        self.nfev += count

    def at(self, x: Array) -> Point:
        return self.at_each(x[None])[0]

    def at_each(self, points: Array | Sequence[Array]) -> list[Point]:
        rows = np.nan_to_num(np.clip(points, self.lower, self.upper)).reshape(-1, self.size)
        found = []
        step = min(self.batch_size, 8 * self.width if self.maxtime < math.inf else len(rows) + 1)
        for first in range(0, len(rows), step):
            batch = rows[first : first + step]
            self.charge(len(batch))
            outcomes = self._evaluator.evaluate(batch).outcomes
            found += [
                self._enter(x, o.vector, o.cost) for x, o in zip(batch, outcomes, strict=True)
            ]
        return found

    def unguarded(self, x: Array) -> Array:
        """In this process, so that the user sees the model's own error."""
        return as_residuals(self.task.fun(x.copy(), *self.task.args))

    def _enter(self, x: Array, residuals: Array | None, total: float) -> Point:
        self.rows = self.rows or (0 if residuals is None else len(residuals))
        if residuals is None or len(residuals) != self.rows:
            self.nfail += 1
            # SciPy's solvers answer an overflow and a NaN with different steps.
            return Point(x, np.full(self.rows, np.inf if total == np.inf else np.nan), math.inf)
        point = Point(x, residuals, self.loss.total(residuals))
        if not self.first.is_valid:
            self.first = point
        if point.cost < self.best.cost:
            self.best = point
        return point
