"""SciPy's own descent from the start, which the answer must never be worse than."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg import svdvals

from skswarm._engine.evaluation.failure_policy import SLIPS
from skswarm._fitting.jacobian import Jacobian, norms
from skswarm._fitting.model import Model, Point, Spent
from skswarm._types import Array, Function

SINGULAR = 1e-6  # the least effect of a direction, beside that of one parameter

# Runs SciPy's solver on the given function from the task's start. Returns whether it converged.
Local: TypeAlias = Callable[[Function], bool]


class _FailedStart(Exception):
    pass


def descend_as_scipy(model: Model, local: Local) -> bool:
    def residuals(x: Array) -> Any:
        if np.iscomplexobj(x):  # with jac="cs"
            model.charge()
            return model.task.fun(x, *model.task.args)
        point = model.at(np.asarray(x, dtype=float))
        if not model.best.is_valid:
            raise _FailedStart
        return point.residuals.copy()

    try:
        return local(residuals)
    except Spent:
        return False
    except _FailedStart:
        try:
            model.unguarded(model.task.start)
        except Exception as error:
            if model.task.guess is not None or isinstance(error, SLIPS):
                raise error from None
        return False
    except ValueError as error:
        # If SciPy met a failed point or an overflow, the search goes on without it.
        if model.nfail or isinstance(error, np.linalg.LinAlgError) or "infs or NaNs" in str(error):
            return False
        raise


def is_singular(slopes: Jacobian, start: Point) -> bool:
    """From such a start, SciPy 1.17's "lm" takes another path at each call."""
    jacobian = slopes.at(start, np.arange(len(start.x)), stretch=0)
    directions = jacobian / norms(jacobian)
    return not (np.isfinite(directions).all() and svdvals(directions)[-1] > SINGULAR)
