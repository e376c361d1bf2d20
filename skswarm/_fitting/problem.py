"""What is to be fitted and with what means, whichever of the two functions was called."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from skswarm._checks import Whole, flag
from skswarm._engine.problem.settings import Settings, read_settings
from skswarm._fitting.curve import Curve
from skswarm._fitting.loss import Loss
from skswarm._fitting.parameters import Parameters
from skswarm._types import Array, Function


@dataclass
class FitProblem:
    fun: Function
    parameters: Parameters
    loss: Loss
    jac: Function | None
    step: Any  # of differences, beside each parameter, if the user has chosen one
    is_local: bool
    curve: Curve | None = None  # what `curve_fit` knows beyond the residuals
    has_true_errors: bool = False  # so the residuals have unit variance
    is_large: bool = False  # so SciPy's descent is all

    def __post_init__(self) -> None:
        self.is_local = flag("local", self.is_local)


def read_limits(size: int, maxfev: Any, max_nfev: Any, workers: Any, **others: Any) -> Settings:
    """SciPy's `max_nfev` counts steps, each of which also takes a Jacobian."""
    if maxfev is None and max_nfev not in (None, math.inf):
        maxfev = (Whole(1)("max_nfev", max_nfev) + 1) * (2 * size + 1)
    return read_settings(others | {"maxfev": maxfev, "workers": 1 if workers is None else workers})


def as_residuals(value: Any) -> Array:
    if type(value) is np.ndarray and value.ndim == 1 and value.dtype == float and value.size:
        return value.copy()  # the function may write to it again
    array = np.atleast_1d(value)
    if array.dtype.kind == "c":
        raise ValueError(
            "The residuals are complex. Return their real and imaginary parts in turn, or give "
            "curve_fit complex ydata."
        )
    if value is None or not array.size:
        raise ValueError("The function returned no residuals. Is a return statement missing?")
    if array.ndim > 1:
        raise ValueError(f"`fun` must return at most 1-d array_like, not shape {array.shape}.")
    return np.ma.compressed(array).astype(float)
