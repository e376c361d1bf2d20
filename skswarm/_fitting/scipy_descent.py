"""SciPy's own descent from the start, which the answer must never be worse than."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg import svdvals

from skswarm._engine.evaluation.failure_policy import SLIPS
from skswarm._fitting.descent import End
from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.model import Model, Spent, norms
from skswarm._types import Array, Function

SINGULAR = 1e-6  # the least effect of a direction, beside that of one parameter

# Runs SciPy's solver on residuals, a start and any Jacobian. Returns whether it converged.
Solver: TypeAlias = Callable[[Function, Array, Function | None], bool]


class _Passing(BaseException):
    """Carries its cause past the handlers of the solver's own errors."""


def descend_as_scipy(model: Model, solver: Solver, start: Array) -> End:
    task, dtype = model.task, None

    def residuals(x: Array) -> Any:
        nonlocal dtype
        if x.dtype.kind == "c":  # with jac="cs"
            model.charge()
            return task.fun(x)
        point = model.at(x)
        if dtype is None:
            if point.has_raised:
                _raise_if_meant(model, x)
            if not point.is_valid:
                raise Spent
            # SciPy's steps go by the dtype, which a file or a worker does not keep.
            may_be_single = (
                not task.curve and (np.float32(point.residuals) == point.residuals).all()
            )
            dtype = np.result_type(np.asarray(model.unguarded(x)), 1.0) if may_be_single else float
        return (point.residuals / model.unit).astype(dtype, copy=False)

    def jacobian(x: Array) -> Any:
        model.charge()
        return task.jac and task.jac(x)

    try:
        has_converged = solver(_passing(residuals), start, task.jac and _passing(jacobian))
        return End(model.best, has_converged)
    except _Passing as passing:
        error: Any = passing.__cause__
    except ValueError as own:
        # If SciPy met a failed point or an overflow, the search goes on without it.
        if model.nfail or isinstance(own, np.linalg.LinAlgError) or "infs or NaNs" in str(own):
            return End(model.best, False)
        raise
    if isinstance(error, Spent):
        return End(model.best, False)
    raise error


def is_singular(model: Model, slopes: Jacobian) -> bool:
    """From such a start, SciPy 1.17's "lm" takes another path at each call."""
    if not (model.first.is_valid and np.isinf([model.lower, model.upper]).all()):
        return False
    jacobian = slopes.estimate(model.first, np.arange(model.size))
    directions = jacobian / norms(jacobian)
    return not (np.isfinite(directions).all() and svdvals(directions)[-1] > SINGULAR)


def _passing(function: Function) -> Function:
    def call(x: Array) -> Any:
        try:
            return function(x)
        except Exception as error:
            raise _Passing from error

    return call


def _raise_if_meant(model: Model, start: Array) -> None:
    """A start of our own choosing may fail like any trial, though not by a slip in the code."""
    try:
        model.unguarded(start)
    except Exception as error:
        if model.parameters.is_guessed.all() or isinstance(error, SLIPS):
            raise
