"""Reads `bounds` and `x0` in the forms that SciPy accepts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import float_array
from skswarm._types import Array

WIDEST = 1e307


def read_guesses(x0: Any) -> Array | None:
    if x0 is None:
        return None
    if isinstance(x0, Bounds):
        raise TypeError("x0 is a Bounds object. Pass it by name: bounds=...")
    guesses = np.atleast_2d(float_array("x0", x0))
    if guesses.ndim > 2 or guesses.size == 0:
        raise ValueError(f"x0 must be one point or (k, D) points, got shape {np.shape(x0)}.")
    if not np.isfinite(guesses).all():
        index = np.flatnonzero(~np.isfinite(guesses).all(axis=0))[0]
        raise ValueError(f"x0 must be finite, but variable {index} is NaN or infinite.")
    return guesses


def looks_like_bounds(x0: Any) -> bool:
    """Whether a valid x0 is written as bounds are: SciPy's global solvers take those second."""
    return isinstance(x0, (list, tuple)) and all(
        isinstance(row, tuple) and len(row) == 2 and row[0] < row[1] for row in x0
    )


def read_bounds(bounds: Any, dim: int | None) -> tuple[Array, Array]:
    """The lower and upper limits. `dim` is the length of x0, if there is one."""
    if bounds is None:
        if dim is None:
            raise ValueError("Give bounds, x0 or both, such as bounds=[(-5, 5), (0, 1)].")
        return np.full(dim, -np.inf), np.full(dim, np.inf)

    if isinstance(bounds, Bounds):
        lower, upper = np.broadcast_arrays(_side(bounds.lb, -np.inf), _side(bounds.ub, np.inf))
    else:
        pairs = _pairs(bounds)
        lower, upper = _side(pairs[:, 0], -np.inf), _side(pairs[:, 1], np.inf)
    if lower.ndim != 1 or lower.size == 0:
        raise ValueError("bounds must hold one (low, high) pair for each variable.")
    if dim is not None and lower.size not in (1, dim):
        raise ValueError(
            f"bounds has {lower.size} variables and x0 has {dim}; make them agree. "
            "Each row of x0 is one point."
        )
    lower, upper = np.resize(lower, dim or lower.size), np.resize(upper, dim or upper.size)

    closed = np.isfinite(lower) & np.isfinite(upper)
    with np.errstate(all="ignore"):
        faults = (
            (np.isnan(lower) | np.isnan(upper), "has a NaN; write None for an open side"),
            (lower > upper, "has its lower limit above its upper; swap them"),
            ((lower == np.inf) | (upper == -np.inf), "leaves no finite value; correct it"),
            (
                closed & (upper - lower > WIDEST),
                f"is wider than {WIDEST:g}; rescale it, or write None and give x0",
            ),
        )
    for faulty, complaint in faults:
        if faulty.any():
            i = int(np.argmax(faulty))
            raise ValueError(
                f"bounds[{i}] = ({lower[i]:g}, {upper[i]:g}), for variable {i}, {complaint}."
            )
    return lower, upper


def _pairs(bounds: Any) -> Any:
    if isinstance(bounds, Mapping):
        raise TypeError(
            "bounds must be a sequence of pairs, not a dict: pass its values, in order."
        )
    if isinstance(bounds, Iterator) or hasattr(bounds, "mapping"):
        bounds = list(bounds)
    pairs = np.array(bounds, dtype=object)
    if pairs.shape == (2,) and not any(np.iterable(limit) for limit in pairs):
        return pairs[None]
    if pairs.ndim == 2 and pairs.shape[1] == 2:
        return pairs
    if pairs.ndim == 2 and pairs.shape[0] == 2:
        raise ValueError(
            "bounds looks like (all lower limits, all upper limits). Pass "
            "scipy.optimize.Bounds(lb, ub), or one (low, high) pair for each variable."
        )
    raise ValueError("bounds must be Bounds(lb, ub), or one (low, high) pair for each variable.")


def _side(limits: Any, open_value: float) -> Array:
    limits = np.atleast_1d(limits)
    if limits.dtype == object:
        limits = [open_value if limit is None else limit for limit in limits]
    return float_array("bounds", limits)
