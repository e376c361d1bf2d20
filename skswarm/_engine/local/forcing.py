"""Finds the variables that a constraint pins to a wall, as `flow <= capacity * on` does when off.

Such a constraint leaves the feasible set no interior, and then rounding makes SLSQP give up.
"""

import numpy as np

from skswarm._engine.local.scaled import ScaledProblem
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._types import Array

TIGHT = 1e-6  # a share of the way to the walls, well above the error of a slope


def forced_walls(scaled: ScaledProblem, z: Array, feasibility: Feasibility) -> Array:
    """For each variable: -1 or 1 for its low or high wall, and 0 if it is free."""
    values, slopes, limits = scaled.row(z)[1:], scaled.slopes(z)[1:], feasibility.limits
    sides = np.zeros(len(z))
    for sign, limit in ((1, limits.lower), (-1, limits.upper)):
        # The most room that each value can have in the box, to first order.
        walls = np.where(sign * slopes > 0, scaled.upper, scaled.lower)
        gains = np.where(slopes == 0, 0, sign * slopes * (walls - z)).sum(axis=1)
        margins = sign * (values - limit)
        is_forcing = np.isfinite(gains) & (np.abs(margins + gains) <= TIGHT * gains)
        sides += np.sign(sign * slopes[is_forcing]).sum(axis=0)
    return np.sign(sides)
