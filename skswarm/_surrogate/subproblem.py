"""The step to the least cost under the limits, on the models and within a trust region."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from skswarm._engine.local.solvers import quiet_clipping
from skswarm._surrogate.quadratics import Quadratics
from skswarm._types import Array

ELASTIC = 30  # the price of a violation, with each output in units of its change across the region
NO_LIMITS = np.array([-np.inf, np.inf])


class Subproblem(NamedTuple):
    models: Quadratics  # of the cost, and then of the limited values
    limits: Array  # the lower and the upper ones; the cost's are infinite
    radii: Array  # of an ellipsoid

    @property
    def changes(self) -> Array:
        """About how much each output varies in the region."""
        models, radii = self.models, self.radii
        bends = np.linalg.norm(models.hessians * np.outer(radii, radii), axis=(1, 2))
        changes = np.linalg.norm(models.slopes * radii, axis=1) + bends / 2 / len(radii) ** 0.5
        return np.where(changes > 0, changes, np.abs(models.values) + (models.values == 0))

    def solve(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The step within these bounds, and the limits' multipliers.

        Where the limits cannot be met, a last variable takes up the largest violation.
        """
        models, radii, changes = self.models, self.radii, self.changes
        limits = models.rises_to(self.limits)
        room = np.array([[-1], [1]]) * limits / changes
        sides, rows = np.nonzero(room < 2 * len(radii) ** 0.5)
        limits, used = np.r_[0, limits[sides, rows]], np.r_[0, rows]
        models, factors = models.at(used), np.r_[1, 1 - 2 * sides] / changes[used]
        jacobian, last = np.ones((len(used) + 1, len(radii) + 1)), b""
        jacobian[[0, -1], -1], values = (ELASTIC, 0), np.empty(len(jacobian))

        def at(z: Array) -> tuple[Array, Array]:
            nonlocal last
            if z.tobytes() != last:
                last, (outputs, slopes) = z.tobytes(), models.rises(z[:-1] * radii)
                values[:-1] = factors * (outputs - limits) + jacobian[:-1, -1] * z[-1]
                values[-1] = ball - z[:-1] @ z[:-1]
                jacobian[:-1, :-1], jacobian[-1, :-1] = (
                    factors[:, None] * slopes * radii,
                    -2 * z[:-1],
                )
            return values.copy(), jacobian.copy()

        bounds = optimize.Bounds(np.append(lower / radii, 0), np.append(upper / radii, np.inf))
        start = np.append(np.zeros(len(radii)), -room.min(initial=0)).clip(bounds.lb, bounds.ub)
        ball = max(1, start[:-1] @ start[:-1] + 0.1)  # rounding may have led out of it
        limited = {"type": "ineq", "fun": lambda z: at(z)[0][1:], "jac": lambda z: at(z)[1][1:]}
        with quiet_clipping():
            z = optimize.minimize(
                lambda z: at(z)[0][0],
                start,
                method="SLSQP",
                jac=lambda z: at(z)[1][0],
                bounds=bounds,
                constraints=limited,
                options={"maxiter": 40, "ftol": 1e-9},
            ).x
        z = np.nan_to_num(z).clip(bounds.lb, bounds.ub)
        slack, slopes = map(np.nan_to_num, at(z))
        is_free, multipliers = (bounds.lb < z - 1e-9) & (z + 1e-9 < bounds.ub), 0 * changes[1:]
        if len(rows) and is_free.any():
            normals = slopes[1:, is_free].T * (slack[1:] < 1e-6)
            shares = np.linalg.lstsq(normals, slopes[0, is_free], 1e-6)[0][:-1]
            np.add.at(multipliers, rows - 1, np.abs(shares).clip(max=ELASTIC))
        step = z[:-1] / max(1, np.linalg.norm(z[:-1]) / ball**0.5)
        return (step * radii).clip(lower, upper), multipliers * changes[0] / changes[1:]
