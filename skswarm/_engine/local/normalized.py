"""The cost and the constraints in the form that SciPy's solvers take: each with a slope of 1."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from skswarm._engine.local.early_termination import EarlyTermination
from skswarm._engine.local.gate import Halt, finite
from skswarm._engine.local.scaled import ScaledProblem
from skswarm._engine.local.steps import residuals
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.tolerance import ROUNDING, TWIN, uneven
from skswarm._types import Array, Indices, Mask

# In scaled units, where the start has cost 0 and every function has slope 1.
_FAILED = 10.0  # stands for NaN, so that the line search backs off
MARGIN = 1e-11  # inequalities are met with this to spare, so that rounding leaves them met
SLOPE_ERROR = 1e-6
# SLSQP takes the last trial of a line search that has failed, and can crawl on so for ever.
_LINE_SEARCH_TRIALS = 10
_MOST_FAILED_SEARCHES = 5
SECANTS = 100  # for an estimate of the Hessian
PROBE, BOLDEST = 0.1, 1e4  # steps: to measure the curvature, and the longest that it may lead to
STRAIGHT = 0.01  # the bend of a constraint, beside that of the cost
BOLD = 0.5  # on the curvature, since too small a one is soon mended
_MOST_BLOCKED = 4  # line searches in a row that meet points which fail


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
        slope = _norms(self.slopes[:1], np.abs([self._offset]))[0]
        if len(self.slopes) > 1 and not (stage.curvature or stage.roughness or stage.only_restores):
            stage.curvature = _curvature(scaled, start)
        self._unit = (
            max(stage.curvature, slope / BOLDEST) if stage.curvature else slope / stage.boldness
        )
        self._secants = stage.secants = deque(
            [self._secant()], min(SECANTS, 10**6 // len(start) + 5)
        )
        self._termination = EarlyTermination(stage)
        self._short_steps = self._trials = self._failed_searches = self._blocked = 0
        self._has_met_failure = False

    def value(self, z: Array) -> float:
        self._trials += 1
        row = self._scaled.row(z)
        value = (row[0] - self._offset) / self._unit
        self._has_met_failure |= self._scaled.outcome.called and not math.isfinite(value)
        return min(value, 1e100) if math.isfinite(value) else _FAILED

    def gradient(self, z: Array) -> Array:
        scaled = self._scaled
        if (z != self.iterate).any() and math.isfinite(scaled.row(z)[0]):
            short = (np.abs(z - self.iterate) <= scaled.resolution()).all()
            self._short_steps = self._short_steps + 1 if short else 0
            failed = self._trials >= _LINE_SEARCH_TRIALS
            self._failed_searches = self._failed_searches + 1 if failed else 0
            self._blocked = self._blocked + 1 if self._has_met_failure else 0
            self.iterate, self._trials, self._has_met_failure = z.copy(), 0, False
            self._on_iteration(scaled.point)
            if self._short_steps > 1 or self._termination.is_due(scaled.point, scaled.row(z)[0]):
                raise Halt
            if self._failed_searches >= _MOST_FAILED_SEARCHES or self._blocked >= _MOST_BLOCKED:
                scaled.stage.was_abandoned = True
                raise Halt
            self.slopes = scaled.slopes(z)
            self._secants.append(self._secant())
        return scaled.slopes(z)[0] / self._unit

    def _secant(self) -> tuple[Array, Array]:
        return self._scaled.point, self._scaled.per_unit(self.slopes[0])


def _curvature(scaled: ScaledProblem, z: Array) -> float:
    """Of the cost along an uneven direction; 0 if that does not show the problem's.

    SLSQP begins with a curvature of 1, and takes an iteration for each variable to unlearn it.
    """
    inward = np.where(scaled.upper - z > z - scaled.lower, 1, -1)
    way = uneven(len(z)) * PROBE / math.sqrt(len(z))
    way = np.where((z + way > scaled.upper) | (z + way < scaled.lower), inward * np.abs(way), way)
    row, slopes = scaled.row(z), scaled.slopes(z)
    bends = scaled.rows((z + way).clip(scaled.lower, scaled.upper)[None])[0] - row - slopes @ way
    steps, lengths = scaled.probe_steps(), np.linalg.norm(slopes, axis=1)
    terms = np.abs(row) + np.abs(slopes) @ scaled.magnitudes()
    is_bent = np.abs(bends) > ROUNDING / 4 * terms * (4 + np.linalg.norm((way / steps)[steps > 0]))
    # Curved constraints would add to it, by multipliers that are not known yet.
    is_own = not (is_bent & (np.abs(bends) * lengths[0] > STRAIGHT * bends[0] * lengths))[1:].any()
    return (
        BOLD * 2 * bends[0] / (way @ way)
        if is_bent[0] and is_own and 0 < bends[0] < math.inf
        else 0
    )


class UnitConstraints:
    """Each finite limit as a row of slope 1: equalities are 0 and inequalities at least 0."""

    def __init__(self, scaled: ScaledProblem, start: Array, feasibility: Feasibility) -> None:
        self.scaled, limits = scaled, feasibility.limits
        lower, upper = limits.lower, limits.upper
        values, slopes = scaled.row(start)[1:], scaled.slopes(start)[1:]
        norms = _norms(slopes, feasibility.scales)
        # In a corner of keep_feasible rows, the probes on both sides would be turned away.
        pairs = zip(feasibility.constraints, feasibility.sizes, strict=True)
        guarded = np.concatenate([c.spread(c.guarded, size) for c, size in pairs])
        reach = np.abs(slopes * scaled.probe_steps()).max(axis=1) / norms
        rounding = ROUNDING * (np.abs(slopes) @ scaled.magnitudes() + np.abs(values)) / norms
        margins = np.fmax(MARGIN, rounding) + 1.5 * reach * guarded
        # A row that no continuous variable moves may sit on its limit, and must not be pushed.
        margins = np.minimum(margins, (upper - lower) / norms / 4) * slopes.any(axis=1)

        is_side = np.array([np.isfinite(lower), np.isfinite(upper) & (lower < upper)])
        sides, rows = np.nonzero(is_side)
        ends, factors = np.array([lower, upper])[sides, rows], (1 - 2 * sides) / norms[rows]
        normals, is_equality = slopes[rows] * factors[:, None], (lower == upper)[rows]
        first, second = _opposed(normals, (values[rows] - ends) * factors, margins[rows], rows)
        is_equality[first] = is_equality[second] = True
        equal = np.flatnonzero(is_equality)
        kept = np.r_[equal[_independent(normals[equal])], np.flatnonzero(~is_equality)]

        self._rows, self._factors, self.is_equality = rows[kept], factors[kept], is_equality[kept]
        self._margins = margins[self._rows] * ~self.is_equality
        self._rules = np.column_stack([1 + self._rows, ends[kept], self._factors, self._margins])
        self._tolerances = limits.tolerance[self._rows] * np.abs(self._factors)
        shares = np.where(lower == upper, TWIN, ROUNDING / 4) * (feasibility.ctol is None)
        self._forgiven = shares[self._rows]

    def residuals(self, z: Array) -> Array:
        return residuals(self.scaled.row(z), self._rules, _FAILED)

    def normals(self, slopes: Array) -> Array:
        return slopes[1:][self._rows] * self._factors[:, None]

    def jacobian(self, z: Array) -> Array:
        return self.normals(self.scaled.slopes(z))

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

    def seem_met(self, z: Array, normals: Array) -> bool:
        """By slopes from near z, which are no proof."""
        misses = np.abs(self.shortfalls(z)) - self._margins
        terms = np.abs(normals) @ self.scaled.magnitudes()
        return bool((misses <= np.fmax(self._tolerances, self._forgiven * terms)).all())

    def restoring_step(self, z: Array, normals: Array, may_move: Mask) -> Array:
        """The shortest step that, to first order, mends what is violated and keeps what is near."""
        residuals = self.residuals(z)
        wanted = self.shortfalls(z)
        held = self.is_equality | (residuals < 10 * np.abs(wanted).max(initial=0))
        movable = may_move & (z > self.scaled.lower) & (z < self.scaled.upper)
        system = normals[np.ix_(held, movable)]
        if not system.size:
            raise Halt
        step = np.zeros(len(z))
        step[movable] = np.linalg.lstsq(finite(system), finite(wanted[held]), rcond=1e-10)[0]
        return step


def _norms(rows: Array, scales: Array) -> Array:
    """The length of each row of slopes; where there is none, that function's scale."""
    norms = np.hypot.reduce(rows, axis=1, initial=0.0)
    norms = np.where((norms > 0) & np.isfinite(norms), norms, scales)
    return np.where((norms > 0) & np.isfinite(norms), norms, 1.0)


def _opposed(normals: Array, residuals: Array, margins: Array, rows: Indices) -> Indices:
    """Pairs that leave no room between them: an equality that is written as two inequalities."""
    order = np.argsort(np.abs(residuals), kind="stable")
    first, second = pairs = np.array([order[:-1], order[1:]])
    gaps = np.abs(residuals[first] + residuals[second])
    is_pair = gaps < SLOPE_ERROR * np.abs(residuals[first]) + 2 * margins[first]
    is_pair &= np.abs(normals[first] + normals[second]).max(axis=1, initial=0) < SLOPE_ERROR
    return pairs[:, is_pair & (rows[first] != rows[second])]


def _independent(rows: Array) -> Any:
    """Indices of linearly independent rows. SLSQP gives up on others, or overruns its memory."""
    if not rows.size:
        return np.arange(len(rows))
    triangle, order = linalg.qr(finite(rows.T), mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(triangle.diagonal()) > SLOPE_ERROR)])
