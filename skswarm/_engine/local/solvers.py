"""Chooses a local solver for a ScaledProblem, and runs it."""

import contextlib
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.lib import NumpyVersion
from scipy import optimize

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.local import restoration
from skswarm._engine.local.derivative_check import drop_wrong_derivatives
from skswarm._engine.local.gate import Halt, finite
from skswarm._engine.local.limited_sqp import solve_by_limited_sqp
from skswarm._engine.local.noise import measure_noise
from skswarm._engine.local.normalized import UnitConstraints, UnitCost
from skswarm._engine.local.scaled import Evaluation, ScaledProblem
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.posed import PosedProblem
from skswarm._space.decoder import Decoder
from skswarm._types import Array, Function

# SLSQP's time per iteration is cubic in the number of variables.
FEW_VARIABLES, MOST_SLSQP_VARIABLES = 100, 1000
MOST_LIMITED_VALUES = 500  # the limited-memory solver's is cubic in the active ones
MOST_DERIVATIVES = 10**7  # beyond those variables; the constraints' Jacobian is dense

_MULTIPLIER_ROUNDS = 20

_LBFGSB_OPTIONS = {
    "ftol": 0.0,
    "gtol": 0.0,
    "maxls": 10,
    "maxcor": 20,
    "maxiter": 1000,
    "maxfun": 10**9,
}
_SLSQP_OPTIONS = {"ftol": 1e-14, "maxiter": 1000}
_CLIPPING = "ignore", re.compile("Values in x were outside bounds"), RuntimeWarning, None, 0
TIGHT = 1e-6  # a share of the way to the bounds, well above the error of a slope


def refine(
    stage: Refine,
    objective: Objective | Evaluation | None,
    *,
    problem: PosedProblem,
    decoder: Decoder,
    evaluator: Evaluator,
    errors: Mapping[str, Any],
    on_iteration: Callable[[Array], None] = lambda point: None,
) -> None:
    """Our arithmetic may overflow freely, but the user's code keeps the user's `errors`."""
    with np.errstate(all="ignore"), contextlib.suppress(Halt):
        as_user = partial(np.errstate, **errors)
        scaled = ScaledProblem(stage, problem, decoder, evaluator, objective, as_user)
        _refine(stage, scaled, evaluator.feasibility, on_iteration)


def _refine(
    stage: Refine,
    scaled: ScaledProblem,
    feasibility: Feasibility,
    on_iteration: Callable[[Array], None],
) -> None:
    """It may end by raising `Halt`."""
    if stage.only_measures:
        return measure_noise(stage, scaled)
    start = np.zeros(len(scaled.lower))
    row = scaled.row(start)
    if stage.only_restores and (scaled.confirm(scaled.point, scaled.outcome) or not len(start)):
        return
    if not math.isfinite(row[0]) or (
        len(start) > MOST_SLSQP_VARIABLES and row[1:].size * len(start) > MOST_DERIVATIVES
    ):
        return
    if feasibility.constraints and (sides := forced_bounds(scaled, start, feasibility)).any():
        scaled.hold_at_bounds(sides)
        if not math.isfinite(scaled.row(start := start[sides == 0])[0]):
            return
    if not stage.only_restores:
        drop_wrong_derivatives(scaled, start)
    cost = UnitCost(scaled, start, stage, on_iteration)
    bounds = optimize.Bounds(scaled.lower, scaled.upper)
    if not feasibility.constraints:
        with contextlib.suppress(Halt):
            _solve("L-BFGS-B", cost, start, bounds, _LBFGSB_OPTIONS, stage.options)
    else:
        scaled.reserve = restoration.EVALUATIONS
        limits = UnitConstraints(scaled, start, feasibility)
        if not stage.only_restores:
            with contextlib.suppress(Halt):
                _solver_for(len(start), row[1:].size)(stage, cost, limits, start, bounds)
        restoration.restore(limits, cost.iterate, cost.slopes)
    if stage.cost < stage.cutoff and not stage.only_restores:  # it may lead to a wrong minimum
        drop_wrong_derivatives(scaled, cost.iterate)


def _solver_for(variables: int, values: int) -> Callable[..., None]:
    """The limited memory pays where the constraint values are few beside the variables."""
    if variables > FEW_VARIABLES and values <= min(variables / 2, MOST_LIMITED_VALUES):
        return _solve_by_limited_sqp
    return _solve_by_slsqp if variables <= MOST_SLSQP_VARIABLES else _solve_by_multipliers


def _solve(
    method: str,
    cost: "UnitCost | _Lagrangian",
    start: Array,
    bounds: optimize.Bounds,
    defaults: dict[str, Any],
    options: dict[str, Any],
    constraints: Any = (),
) -> None:
    # The solvers count in 32 bits.
    options = {name: min(options.get(name, value), 2**31 - 1) for name, value in defaults.items()}

    def gated(function: Function) -> Function:
        return lambda z: finite(function(z))

    optimize.minimize(
        gated(cost.value),
        start,
        jac=gated(cost.gradient),
        method=method,
        bounds=bounds,
        constraints=[c | {"fun": gated(c["fun"]), "jac": gated(c["jac"])} for c in constraints],
        options=options,
    )


@contextlib.contextmanager
def quiet_clipping() -> Iterator[None]:
    """Before SciPy 1.16, SLSQP warns when its own rounding takes it past a bound."""
    # Solvers in threads end in any order, so catch_warnings would restore stale filters.
    filters: Any = warnings.filters if NumpyVersion(scipy.__version__) < "1.16.0" else []
    filters.insert(0, _CLIPPING)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # the filters may have been reset meanwhile
            filters.remove(_CLIPPING)


def _solve_by_slsqp(
    stage: Refine, cost: UnitCost, limits: UnitConstraints, start: Array, bounds: optimize.Bounds
) -> None:
    with quiet_clipping():
        _solve("SLSQP", cost, start, bounds, _SLSQP_OPTIONS, stage.options, limits.for_slsqp())


def _solve_by_limited_sqp(
    stage: Refine, cost: UnitCost, limits: UnitConstraints, start: Array, bounds: optimize.Bounds
) -> None:
    solve_by_limited_sqp(cost, limits, bounds, int((_SLSQP_OPTIONS | stage.options)["maxiter"]))


def _solve_by_multipliers(
    stage: Refine, cost: UnitCost, limits: UnitConstraints, start: Array, bounds: optimize.Bounds
) -> None:
    """The augmented Lagrangian method. Early rounds are short, to reach a feasible point soon."""
    lagrangian = _Lagrangian(cost, limits, weight=10 * stage.boldness)
    for done in range(1 if "maxiter" in stage.options else _MULTIPLIER_ROUNDS):
        defaults = _LBFGSB_OPTIONS | {"maxiter": 5 * (done + 1) ** 2}
        with contextlib.suppress(Halt):
            _solve("L-BFGS-B", lagrangian, start, bounds, defaults, stage.options)
        moved, start = (cost.iterate != start).any(), cost.iterate
        lagrangian.update(start)
        if not moved:
            return
        restoration.restore(limits, start, cost.slopes)


class _Lagrangian:
    """The cost plus a shifted quadratic penalty (Powell, Hestenes and Rockafellar)."""

    def __init__(self, cost: UnitCost, limits: UnitConstraints, weight: float) -> None:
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


def forced_bounds(scaled: ScaledProblem, z: Array, feasibility: Feasibility) -> Array:
    """For each variable: -1 or 1 for its low or high bound, and 0 if it is free."""
    values, slopes, limits = scaled.row(z)[1:], scaled.slopes(z)[1:], feasibility.limits
    sides = np.zeros(len(z))
    for sign, limit in ((1, limits.lower), (-1, limits.upper)):
        # The most room that each value can have in the box, to first order.
        bounds = np.where(sign * slopes > 0, scaled.upper, scaled.lower)
        gains = np.where(slopes == 0, 0, sign * slopes * (bounds - z)).sum(axis=1)
        margins = sign * (values - limit)
        is_forcing = np.isfinite(gains) & (np.abs(margins + gains) <= TIGHT * gains)
        sides += np.sign(sign * slopes[is_forcing]).sum(axis=0)
    return np.sign(sides)
