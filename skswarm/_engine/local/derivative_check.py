"""Tests the derivatives that the user gives against differences, along one direction."""

import numpy as np

from skswarm._engine.local.scaled import ScaledProblem
from skswarm._engine.problem.tolerance import uneven
from skswarm._types import Array

STEPS = 1e-6, 1e-4  # shares of each variable, or of a descent's first step
SLACK = 0.01  # a share of the slope


def drop_wrong_derivatives(scaled: ScaledProblem, z: Array) -> None:
    """A slope is wrong if two steps agree on another. Noise and kinks make them disagree."""
    if not scaled.given_rows().any():
        return
    row, slopes = scaled.row(z), scaled.slopes(z)
    way = np.maximum(scaled.magnitudes(), 1) * uneven(len(z))
    way = way * (np.minimum(scaled.upper - z, z - scaled.lower) > STEPS[-1] * np.abs(way))
    claimed, is_wrong, before = slopes @ way, scaled.given_rows(), None
    for step in STEPS:
        if not (is_wrong.any() and way.any()):
            return
        ahead, behind = (scaled.rows(z + np.outer([step, -step], way)) - row) / [[step], [-step]]
        found, doubt = (ahead + behind) / 2, np.abs(ahead - behind)
        doubt += SLACK * np.abs(claimed) + 1e3 * np.spacing(np.abs(row)) / step
        is_wrong &= (ahead != 0) & (behind != 0)  # or else the step was lost in rounding
        if before is None:
            is_wrong &= np.abs(found - claimed) > doubt
        else:
            is_wrong &= np.abs(found - before) < 0.1 * np.abs(found - claimed)
        before = found
    scaled.distrust(is_wrong)
