"""Runs L-BFGS-B or SLSQP on a ScaledProblem."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy
from numpy.lib import NumpyVersion
from scipy import linalg, optimize

from skswarm._engine.local.scaled import Halt, ScaledProblem
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._types import Array, Mask

# SLSQP's time per iteration is cubic in the number of variables.
MOST_SLSQP_VARIABLES = 1000
MOST_DERIVATIVES = 10**7  # beyond those variables; the constraints' Jacobian is dense

# In scaled units, where the start has cost 0 and every function has slope 1.
_FAILED = 10.0  # stands for NaN, so that the line search backs off
_MARGIN = 1e-11  # inequalities are met with this to spare, so that rounding leaves them met
_RESTORATION_STEPS = 6
_MULTIPLIER_ROUNDS = 20
# SLSQP takes the last trial of a line search that has failed, and can crawl on so for ever.
_LINE_SEARCH_TRIALS = 10
_MOST_FAILED_SEARCHES = 5

_LBFGSB_OPTIONS = {
    "ftol": 0.0,
    "gtol": 0.0,
    "maxls": 10,
    "maxcor": 20,
    "maxiter": 1000,
    "maxfun": 10**9,
}
_SLSQP_OPTIONS = {"ftol": 1e-14, "maxiter": 1000}


def refine(
    stage: Refine,
    scaled: ScaledProblem,
    feasibility: Feasibility,
    on_iteration: Callable[[Array], None],
) -> None:
    with contextlib.suppress(Halt):
        start = np.zeros(len(scaled.lower))
        row, large = scaled.row(start), len(start) > MOST_SLSQP_VARIABLES
        if not math.isfinite(row[0]) or (large and row[1:].size * len(start) > MOST_DERIVATIVES):
            return
        cost = _Cost(scaled, start, stage.boldness, on_iteration)
        bounds = optimize.Bounds(scaled.lower, scaled.upper)
        if feasibility.constraints:
            solve = _solve_by_multipliers if large else _solve_by_slsqp
            solve(stage, cost, _Constraints(scaled, start, feasibility), start, bounds)
        else:
            _solve("L-BFGS-B", cost, start, bounds, _LBFGSB_OPTIONS, stage.options)


def _solve(
    method: str,
    cost: "_Cost | _Lagrangian",
    start: Array,
    bounds: optimize.Bounds,
    defaults: dict[str, Any],
    options: dict[str, Any],
    constraints: Any = (),
) -> None:
    options = {name: options.get(name, value) for name, value in defaults.items()}
    optimize.minimize(
        cost.value,
        start,
        jac=cost.gradient,
        method=method,
        bounds=bounds,
        constraints=constraints,
        options=options,
    )


@contextlib.contextmanager
def _quiet_clipping() -> Iterator[None]:
    """Before SciPy 1.16, SLSQP warns when its own rounding takes it past a bound."""
    with contextlib.ExitStack() as stack:
        if NumpyVersion(scipy.__version__) < "1.16.0":
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
        yield


def _solve_by_slsqp(
    stage: Refine, cost: "_Cost", limits: "_Constraints", start: Array, bounds: optimize.Bounds
) -> None:
    with contextlib.suppress(Halt), _quiet_clipping():
        _solve("SLSQP", cost, start, bounds, _SLSQP_OPTIONS, stage.options, limits.for_slsqp())
    _restore(cost, limits, bounds)


def _solve_by_multipliers(
    stage: Refine, cost: "_Cost", limits: "_Constraints", start: Array, bounds: optimize.Bounds
) -> None:
    """The augmented Lagrangian method. Early rounds are short, to reach a feasible point soon."""
    lagrangian = _Lagrangian(cost, limits, weight=10 * stage.boldness)
    for done in range(1 if "maxiter" in stage.options else _MULTIPLIER_ROUNDS):
        defaults = _LBFGSB_OPTIONS | {"maxiter": 5 * (done + 1) ** 2}
        with contextlib.suppress(Halt):
            _solve("L-BFGS-B", lagrangian, start, bounds, defaults, stage.options)
        moved, start = (cost.iterate != start).any(), cost.iterate
        lagrangian.update(start)
        _restore(cost, limits, bounds)
        if not moved:
            return


def _restore(cost: "_Cost", limits: "_Constraints", bounds: optimize.Bounds) -> None:
    """The solvers come from outside, and may stop just short of the feasible set."""
    z = cost.iterate
    for _ in range(_RESTORATION_STEPS):
        if limits.met(z):
            return
        z = np.clip(z + limits.restoring_step(z, cost.slopes), bounds.lb, bounds.ub)


class _Cost:
    """The cost relative to the start's, in units of the start's slope."""

    def __init__(
        self,
        scaled: ScaledProblem,
        start: Array,
        boldness: float,
        on_iteration: Callable[[Array], None],
    ) -> None:
        self._scaled, self._on_iteration = scaled, on_iteration
        self._offset = scaled.row(start)[0]
        self.iterate, self.slopes = start.copy(), scaled.slopes(start)
        self._unit = _norms(self.slopes[:1], np.abs([self._offset]))[0] / boldness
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
            self._on_iteration(scaled.point(z))
            if self._short_steps > 1 or self._failed_searches >= _MOST_FAILED_SEARCHES:
                raise Halt
            self.slopes = scaled.slopes(z)
        return scaled.slopes(z)[0] / self._unit


class _Constraints:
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
        self._limits = np.concatenate([lower[equal], lower[above], upper[below]])
        self._factors = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])
        self._factors /= norms[self._rows]
        # In a corner of keep_feasible rows, the probes on both sides would be turned away.
        pairs = zip(feasibility.constraints, scaled.sizes, strict=True)
        guarded = np.concatenate([np.broadcast_to(c.guarded, size) for c, size in pairs])
        reach = np.abs(slopes * scaled.probe_steps()).max(axis=1) / norms
        margins = _MARGIN + 1.5 * reach * guarded
        # A row that no continuous variable moves may sit on its limit, and must not be pushed.
        room = np.minimum(margins, (upper - lower) / norms / 4) * slopes.any(axis=1)
        self._margins = np.zeros(len(self._rows))
        pinched = _pinched(self.normals(scaled.slopes(start)), self.residuals(start))
        self._margins = room[self._rows] * ~pinched

    def residuals(self, z: Array) -> Array:
        values = self._scaled.row(z)[1:][self._rows]
        residuals = (values - self._limits) * self._factors - self._margins
        return np.clip(np.where(np.isnan(residuals), -_FAILED, residuals), -1e100, 1e100)

    def normals(self, slopes: Array) -> Array:
        return slopes[1:][self._rows] * self._factors[:, None]

    def jacobian(self, z: Array) -> Array:
        return self.normals(self._scaled.slopes(z))

    def for_slsqp(self) -> list[dict[str, Any]]:
        parts = {"eq": self.is_equality, "ineq": ~self.is_equality}
        return [
            {
                "type": kind,
                "fun": lambda z, part=part: self.residuals(z)[part],
                "jac": lambda z, part=part: self.jacobian(z)[part],
            }
            for kind, part in parts.items()
            if self._rows[part].size
        ]

    def met(self, z: Array) -> bool:
        _, breach, _ = self._feasible_set(self._scaled.row(z)[1:], False)
        return breach == 0

    def restoring_step(self, z: Array, slopes: Array) -> Array:
        """The shortest step that, to first order, mends what is violated and keeps what is near."""
        residuals, normals = self.residuals(z), self.normals(slopes)
        wanted = -np.where(self.is_equality, residuals, np.minimum(residuals, 0))
        held = self.is_equality | (residuals < 10 * np.abs(wanted).max(initial=0))
        movable = (z > self._scaled.lower) & (z < self._scaled.upper)
        system = normals[np.ix_(held, movable)]
        if not system.size or not np.isfinite(system).all():
            raise Halt
        step = np.zeros(len(z))
        step[movable] = np.linalg.lstsq(system, wanted[held], rcond=1e-10)[0]
        return step


class _Lagrangian:
    """The cost plus a shifted quadratic penalty (Powell, Hestenes and Rockafellar)."""

    def __init__(self, cost: _Cost, limits: _Constraints, weight: float) -> None:
        self._cost, self._limits, self._weight = cost, limits, weight
        self._multipliers = np.zeros(len(limits.is_equality))
        self._error = math.inf

    def value(self, z: Array) -> float:
        forces, old = self._forces(z), self._multipliers
        return self._cost.value(z) + float((forces - old) @ (forces + old)) / (2 * self._weight)

    def gradient(self, z: Array) -> Array:
        return self._cost.gradient(z) - self._forces(z) @ self._limits.jacobian(z)

    def update(self, z: Array) -> None:
        """Take the multipliers that z implies, and press harder if they are slow to settle."""
        forces = self._forces(z)
        error = np.abs(forces - self._multipliers).max(initial=0) / self._weight
        if error > self._error / 4:
            self._weight *= 4
        self._multipliers, self._error = forces, error

    def _forces(self, z: Array) -> Array:
        forces = self._multipliers - self._weight * self._limits.residuals(z)
        return np.where(self._limits.is_equality, forces, np.maximum(forces, 0))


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
