"""What the iterates of one of SciPy's solvers say of the cost's derivatives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LbfgsInvHessProduct

from skswarm._engine.plan.stages import Descent, Refine
from skswarm._types import Array

MOST_DENSE_VARIABLES = 500  # beyond it, quasi-Newton keeps a limited memory


def descent_of(stage: Refine) -> Descent:
    length = len(stage.secants) * (len(stage.point) + 1)
    return Descent(stage.point, stage.cost, length, partial(_derivatives, stage.secants))


def _derivatives(secants: Sequence[tuple[Array, Array]]) -> tuple[Array, Any]:
    steps, changes = np.diff(np.swapaxes(secants, 0, 1), axis=1)
    is_convex = (bends := (steps * changes).sum(axis=1)) > 0
    steps, changes, gradient = steps[is_convex], changes[is_convex], secants[-1][1]
    if len(gradient) > MOST_DENSE_VARIABLES:
        return gradient, LbfgsInvHessProduct(steps, changes)
    # SciPy's product begins with the identity, which suits only one choice of units.
    size = np.median(bends[is_convex] / (changes**2).sum(axis=1)) ** 0.5 if len(steps) else np.nan
    return gradient, size**2 * LbfgsInvHessProduct(steps / size, changes * size).todense()
