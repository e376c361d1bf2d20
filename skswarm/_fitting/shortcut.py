"""A local fit at nearly SciPy's speed: its answer stands if a few more evaluations confirm it."""

import contextlib
import math
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf
from scipy.optimize import leastsq

from skswarm._fitting.problem import FitProblem, as_residuals
from skswarm._fitting.quiet import quiet
from skswarm._types import Array

STEP = 0.01  # in standard deviations
DOUBT = 0.02  # a share of a variance, or of a standard deviation


class Shortcut:
    def __init__(self, task: FitProblem) -> None:
        self._task, self.nfev = task, 0

    def fit(self, options: dict[str, Any]) -> tuple[Array, Array, dict[str, Any]] | None:
        """The parameters, their covariance and SciPy's information. None if anything is amiss."""
        task, is_confirmed = self._task, False
        with quiet(), contextlib.suppress(Exception):
            x, matrix, information, *_ = leastsq(
                self._residuals, task.parameters.start, Dfun=task.jac, full_output=True, **options
            )
            residuals, (root, _) = information["fvec"], dpotrf(matrix, lower=True)
            deviation = math.sqrt(residuals @ residuals / (len(residuals) - len(x)))
            # Along the axes of a true covariance, the slopes are orthonormal and the cost is level.
            near = np.array([*map(self._residuals, x + STEP * deviation * root.T)])
            slopes = (near - residuals) / (STEP * deviation)
            misses = slopes @ slopes.T - np.eye(len(x)), slopes @ residuals / deviation
            is_confirmed = all(np.abs(miss).max() < DOUBT for miss in misses)
        if not is_confirmed:
            return None
        as_residuals(self._residuals(x))  # so that the model's own warnings show
        variance = 1 if task.has_true_errors else deviation * deviation
        return x, matrix * variance, information | {"nfev": self.nfev}

    def _residuals(self, x: Array) -> Array:
        self.nfev += 1
        return self._task.fun(x)
