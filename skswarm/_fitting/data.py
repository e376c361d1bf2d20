"""Reads `curve_fit`'s data as SciPy does, with its errors, and leaves out the gaps."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cholesky

from skswarm._checks import float_array
from skswarm._types import Array


class Data(NamedTuple):
    x: Any  # as the model gets it
    y: Any
    kept: Any  # an index into the flattened y
    weights: Array | None  # the errors' reciprocals, or their covariance's lower factor


def read_data(xdata: Any, ydata: Any, sigma: Any, check_finite: Any, policy: str | None) -> Data:
    check_finite = policy is None if check_finite is None else check_finite
    if policy == "propagate" and not check_finite:
        raise ValueError("`nan_policy='propagate'` is not supported by this function.")
    if policy not in (None, "raise", "omit") and not check_finite:
        raise ValueError("nan_policy must be one of {None, 'raise', 'omit'}")
    is_array = isinstance(xdata, list | tuple | np.ndarray)  # anything else goes to f as it is
    x, y = as_numbers(xdata), as_numbers(ydata)
    for name, given, numbers in [("ydata", ydata, y), ("xdata", xdata, x)][: 1 + is_array]:
        if numbers is None:
            raise ValueError(f"{name} must be an array of numbers.")
        if check_finite and not (np.isfinite(numbers) | np.ma.getmask(given)).all():
            raise ValueError(f"{name} must not contain infs or NaNs. Pass nan_policy='omit'.")
    kept: Any = slice(None)
    if policy or any(map(np.ma.isMA, (xdata, ydata, sigma))):
        gaps = (np.isnan(y) | _gaps_in(x, y.shape)).ravel()
        gaps |= np.ma.getmask(sigma).ravel() if np.size(sigma) == y.size else False
        if policy == "raise" and gaps.any():
            raise ValueError("The input contains nan values. Pass nan_policy='omit' to skip them.")
        kept = ~gaps if gaps.any() else kept
    if not y.ravel()[kept].size:
        raise ValueError("`ydata` must not be empty!")
    weights = None if sigma is None else _weights_of(sigma, y, kept)
    is_numeric = is_array or (x is not None and np.asarray(xdata).dtype.kind not in "mM")
    if is_numeric and not isinstance(kept, slice) and x.shape[-1:] == y.shape:
        return Data(x[..., kept], y[kept], slice(None), weights)
    if not is_array and str(getattr(xdata, "dtype", "")).lower() == "float32":
        xdata = xdata.cast(float) if hasattr(xdata, "cast") else xdata.astype(float)  # polars
    return Data(x if is_array else xdata, y, kept, weights)


def as_numbers(data: Any) -> Any:
    """In double precision, with NaN for a masked value or a missing date. None if it cannot be."""
    try:
        array = np.asarray(data)
        numbers = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError):
        return None
    gaps = np.ma.getmask(data) | (array.dtype.kind in "mM" and np.isnat(array))
    return None if data is None else np.where(gaps, np.nan, numbers) if gaps.any() else numbers


def _gaps_in(x: Any, shape: tuple[int, ...]) -> Any:
    if x is None or not (gaps := np.isnan(x)).any():
        return False
    if x.shape[-len(shape) :] == shape:
        return gaps.reshape(-1, *shape).any(axis=0)
    if x.shape[: len(shape)] == shape:
        return gaps.reshape(*shape, -1).any(axis=-1)
    raise ValueError("xdata has gaps, but its axes do not run along ydata. Drop them first.")


def _weights_of(sigma: Any, y: Array, kept: Any) -> Array:
    errors = float_array("sigma", sigma)
    if errors.size == 1 or errors.shape in (y.shape, (y.size,)):
        errors = errors.ravel()[kept if errors.size > 1 else slice(None)]
        if not (np.abs(errors) > 0).all():
            raise ValueError("`sigma` holds a zero or a NaN. Give each point an error, or drop it.")
        return 1 / errors
    if errors.shape != (y.size, y.size):
        raise ValueError(f"`sigma` has incorrect shape. There are {y.size} points in ydata.")
    try:
        return cholesky(errors[kept][:, kept], lower=True)
    except LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error
