"""Reads `curve_fit`'s data as SciPy does, with its errors, and turns it into residuals."""

from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from skswarm._fitting.problem import Data
from skswarm._types import Array, Function

MOST_INPUTS = 20  # independent variables whose scales guide the starts


def read_data(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Array, Array | None]:
    """The last is None, the reciprocals of the errors, or their covariance's lower factor."""
    check_finite = nan_policy is None if check_finite is None else check_finite
    as_array = np.asarray_chkfinite if check_finite else np.asarray
    ydata = as_array(ydata, float)
    if isinstance(xdata, list | tuple | np.ndarray):  # anything else goes to the model as it is
        xdata = as_array(xdata, float)
    if not ydata.size:
        raise ValueError("`ydata` must not be empty!")
    if sigma is not None:
        sigma = np.asarray(sigma, dtype=float)
    if nan_policy is not None and not check_finite:
        xdata, ydata, sigma = _without_nan(xdata, ydata, sigma, nan_policy)
    if sigma is None:
        return xdata, ydata, None
    if sigma.size == 1 or sigma.shape == (ydata.size,):
        if not (np.abs(sigma) > 0).all():
            raise ValueError(
                "`sigma` holds a zero or a NaN. Give every point an error, or drop it."
            )
        return xdata, ydata, 1 / sigma.ravel()
    if sigma.shape != (ydata.size, ydata.size):
        raise ValueError(f"`sigma` has incorrect shape. There are {ydata.size} points in ydata.")
    try:
        return xdata, ydata, cholesky(sigma, lower=True)
    except LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error


def _without_nan(xdata: Any, ydata: Array, sigma: Any, policy: str) -> tuple[Any, Array, Any]:
    if policy == "propagate":
        raise ValueError("`nan_policy='propagate'` is not supported by this function.")
    if policy not in ("raise", "omit"):
        raise ValueError("nan_policy must be one of {None, 'raise', 'omit'}")
    numbers = _as_numbers(xdata)
    gaps = np.isnan(numbers if numbers is not None else 0.0)
    if not (gaps.any() or np.isnan(ydata).any()):
        return xdata, ydata, sigma
    if policy == "raise":
        raise ValueError("The input contains nan values. Pass nan_policy='omit' to skip them.")
    if numbers is None or numbers.shape[-1:] != ydata.shape:
        raise ValueError(
            "nan_policy='omit' needs numbers in xdata, with its last axis along ydata."
        )
    kept = ~(gaps.reshape(-1, len(ydata)).any(axis=0) | np.isnan(ydata))
    if not kept.any():
        raise ValueError("`ydata` must not be empty, but every point has a NaN.")
    if sigma is not None and set(sigma.shape) == {len(kept)}:
        sigma = sigma[np.ix_(*[kept] * sigma.ndim)]
    return numbers[..., kept], ydata[kept], sigma


def _as_numbers(xdata: Any) -> Array | None:
    try:
        return None if xdata is None else np.asarray(xdata, dtype=float)
    except (TypeError, ValueError):
        return None


def weighted(values: Any, weights: Array | None) -> Any:
    """Residuals, or a Jacobian."""
    if weights is None:
        return values
    if weights.ndim == 2:
        return solve_triangular(weights, values, lower=True, check_finite=False)
    return weights * values if np.ndim(values) < 2 else weights[:, None] * values


class Misfit:
    def __init__(self, f: Function) -> None:
        self.f = f

    def __call__(self, p: Array, xdata: Any, ydata: Array, weights: Array | None) -> Any:
        return weighted(np.asarray(self.f(xdata, *p) - ydata), weights)


def describe(f: Function, xdata: Any, ydata: Array, weights: Array | None) -> Data:
    numbers, rows = _as_numbers(xdata), ydata.size
    if numbers is None or rows not in numbers.shape:
        table = np.empty((0, rows))
    else:
        table = np.moveaxis(
            numbers, -1 if numbers.shape[-1] == rows else numbers.shape.index(rows), -1
        )
    inputs = [row for row in table.reshape(-1, rows)[:MOST_INPUTS] if 0 < np.ptp(row) < np.inf]
    order = grid = None
    if numbers is not None and numbers.ndim == 1 and inputs:
        order, grid = np.argsort(numbers, kind="stable"), np.unique(numbers)
        grid = grid if np.ptp(np.diff(grid)) < 1e-3 * (grid[1] - grid[0]) else None
    return Data(
        inputs, ydata, weighted(ydata, weights) if ydata.ndim == 1 else ydata, order, grid, f
    )
