"""The cost and the constraints in the form that SciPy's solvers take: each with a slope of 1."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from skswarm._engine.local.prospects import Prospects
from skswarm._engine.local.scaled import Halt, ScaledProblem
from skswarm._engine.local.steps import residuals
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._types import Array, Mask

# In scaled units, where the start has cost 0 and every function has slope 1.
_FAILED = 10.0  # stands for NaN, so that the line search backs off
MARGIN = 1e-11  # inequalities are met with this to spare, so that rounding leaves them met
# SLSQP takes the last trial of a line search that has failed, and can crawl on so for ever.
_LINE_SEARCH_TRIALS = 10
_MOST_FAILED_SEARCHES = 5


class UnitCost:
    """The cost relative to the start's, in units of the start's slope."""

    def __init__(
        self,
        scaled: ScaledProblem,
        start: Array,
        stage: Refine,
        on_iteration: Callable[[Array], None],
    ) -> None:
        self._scaled, self._on_iteration = scaled, on_iteration
        self._offset = scaled.row(start)[0]
        self.iterate, self.slopes = start.copy(), scaled.slopes(start)
        self._unit = _norms(self.slopes[:1], np.abs([self._offset]))[0] / stage.boldness
        self._prospects = Prospects(stage)
        self._short_steps = self._trials = self._failed_searches = 0

    def value(self, z: Array) -> float:
        self._trials += 1
        row = self._scaled.row(z)
        value = (row[0] - self._offset) / self._unit
        return min(value, 1e100) if math.isfinite(value) else _FAILED

    def gradient(self, z: Array) -> Array:
        scaled = self._scaled
        if (z != self.iterate).any() and math.isfinite(scaled.row(z)[0]):
            short = (np.abs(z - self.iterate) <= scaled.resolution()).all()
            self._short_steps = self._short_steps + 1 if short else 0
            failed = self._trials >= _LINE_SEARCH_TRIALS
            self._failed_searches = self._failed_searches + 1 if failed else 0
            self.iterate, self._trials = z.copy(), 0
            self._on_iteration(scaled.point)
            if self._short_steps > 1 or self._failed_searches >= _MOST_FAILED_SEARCHES:
                raise Halt
            if self._prospects.are_spent(scaled.point, scaled.row(z)[0]):
                raise Halt
            self.slopes = scaled.slopes(z)
        return scaled.slopes(z)[0] / self._unit


class UnitConstraints:
    """Each finite limit as a row of slope 1: equalities are 0 and inequalities at least 0."""

    def __init__(self, scaled: ScaledProblem, start: Array, feasibility: Feasibility) -> None:
        self._scaled = scaled
        self._feasible_set = feasibility.limits
        lower, upper = feasibility.limits.lower, feasibility.limits.upper
        slopes = scaled.slopes(start)[1:]
        norms = _norms(slopes, feasibility.scales)
        equal = np.flatnonzero(lower == upper)
        equal = equal[_independent(slopes[equal] / norms[equal, None])]
        above = np.flatnonzero(np.isfinite(lower) & (lower < upper))
        below = np.flatnonzero(np.isfinite(upper) & (lower < upper))
        self._rows = np.concatenate([equal, above, below])
        self.is_equality = np.arange(len(self._rows)) < len(equal)
        limits = np.concatenate([lower[equal], lower[above], upper[below]])
        self._factors = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])
        self._factors /= norms[self._rows]
        # In a corner of keep_feasible rows, the probes on both sides would be turned away.
        pairs = zip(feasibility.constraints, scaled.sizes, strict=True)
        guarded = np.concatenate([np.broadcast_to(c.guarded, size) for c, size in pairs])
        reach = np.abs(slopes * scaled.probe_steps()).max(axis=1) / norms
        margins = MARGIN + 1.5 * reach * guarded
        # A row that no continuous variable moves may sit on its limit, and must not be pushed.
        room = np.minimum(margins, (upper - lower) / norms / 4) * slopes.any(axis=1)
        self._rules = np.column_stack(
            [1 + self._rows, limits, self._factors, np.zeros(len(limits))]
        )
        pinched = _pinched(self.normals(scaled.slopes(start)), self.residuals(start))
        self._rules[:, -1] = room[self._rows] * ~pinched

    def residuals(self, z: Array) -> Array:
        return residuals(self._scaled.row(z), self._rules, _FAILED)

    def normals(self, slopes: Array) -> Array:
        return slopes[1:][self._rows] * self._factors[:, None]

    def jacobian(self, z: Array) -> Array:
        return self.normals(self._scaled.slopes(z))

    def for_slsqp(self) -> list[dict[str, Any]]:
        count = self.is_equality.sum()
        parts = {"eq": slice(count), "ineq": slice(count, None)}
        return [
            {
                "type": kind,
                "fun": lambda z, part=part: self.residuals(z)[part],
                "jac": lambda z, part=part: self.jacobian(z)[part],
            }
            for kind, part in parts.items()
            if self._rows[part].size
        ]

    def shortfalls(self, z: Array) -> Array:
        residuals = self.residuals(z)
        return -np.where(self.is_equality, residuals, np.minimum(residuals, 0))

    def met(self, z: Array) -> bool:
        _, breach, _ = self._feasible_set(self._scaled.row(z)[1:], False)
        return breach == 0

    def restoring_step(self, z: Array, normals: Array) -> Array:
        """The shortest step that, to first order, mends what is violated and keeps what is near."""
        residuals = self.residuals(z)
        wanted = self.shortfalls(z)
        held = self.is_equality | (residuals < 10 * np.abs(wanted).max(initial=0))
        movable = (z > self._scaled.lower) & (z < self._scaled.upper)
        system = normals[np.ix_(held, movable)]
        if not system.size or not np.isfinite(system).all():
            raise Halt
        step = np.zeros(len(z))
        step[movable] = np.linalg.lstsq(system, wanted[held], rcond=1e-10)[0]
        return step


def _norms(rows: Array, scales: Array) -> Array:
    """The length of each row of slopes; where there is none, that function's scale."""
    norms = np.hypot.reduce(rows, axis=1, initial=0.0)
    norms = np.where((norms > 0) & np.isfinite(norms), norms, scales)
    return np.where((norms > 0) & np.isfinite(norms), norms, 1.0)


def _pinched(normals: Array, residuals: Array) -> Mask:
    """The rows with no room for a margin: an equality that is written as two inequalities."""
    order = np.argsort(np.abs(residuals), kind="stable")
    pinched = np.zeros(len(order), dtype=bool)
    opposed = np.abs(normals[order[1:]] + normals[order[:-1]]).max(axis=1, initial=0) < 1e-6
    opposed &= np.abs(residuals[order[1:]] + residuals[order[:-1]]) < 1e-6
    pinched[order[1:][opposed]] = pinched[order[:-1][opposed]] = True
    return pinched


def _independent(rows: Array) -> Any:
    """Indices of linearly independent rows: SLSQP gives up on a redundant equality."""
    if not rows.size or not np.isfinite(rows).all():
        return np.arange(len(rows))
    triangle, order = linalg.qr(rows.T, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-6)])
