"""Sequential quadratic programming with a limited memory, for many variables and few constraints.

It takes SLSQP's kind of steps (Han and Powell's, on an L1 merit function), so it needs about as
many gradients. A step's time is linear in the variables, where SLSQP's is cubic.
"""

import numpy as np
from scipy import optimize

from skswarm._engine.local.normalized import UnitConstraints, UnitCost
from skswarm._engine.local.quadratic import Curvature, Subproblem
from skswarm._types import Array

TRIALS = 10  # in a line search
SUFFICIENT = 1e-4  # a share of the predicted gain


def solve_by_limited_sqp(
    cost: UnitCost, limits: UnitConstraints, bounds: optimize.Bounds, maxiter: int
) -> None:
    z, model = cost.iterate, Curvature(len(cost.iterate))
    value, residuals = cost.value(z), limits.residuals(z)
    gradient, normals = cost.gradient(z), limits.jacobian(z)
    weights = np.zeros(len(residuals))

    def merit(value: float, residuals: Array) -> float:
        violated = limits.is_equality | (residuals < 0)
        return value + float(weights @ np.abs(residuals * violated))

    for _ in range(maxiter):
        room = bounds.lb - z, bounds.ub - z
        step, forces = Subproblem(
            model, gradient, residuals, normals, limits.is_equality, room
        ).solve()
        weights = np.maximum(np.abs(forces), (weights + np.abs(forces)) / 2)
        before = merit(value, residuals)
        gain, length = (
            before - merit(value + float(gradient @ step), residuals + normals @ step),
            1.0,
        )
        for _ in range(TRIALS if gain > 0 else 0):
            trial = np.clip(z + length * step, bounds.lb, bounds.ub)
            there = cost.value(trial), limits.residuals(trial)
            rise = merit(*there) - before
            if rise <= -SUFFICIENT * length * gain:
                break
            length *= max(length * gain / (2 * (rise + length * gain)), 0.1)  # a parabola's lowest
        else:
            if not model.forget():
                return
            continue
        pull = gradient - forces @ normals
        (value, residuals), gradient, normals = there, cost.gradient(trial), limits.jacobian(trial)
        model.learn(trial - z, gradient - forces @ normals - pull)
        z = trial
