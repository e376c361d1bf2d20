"""Reads `bounds` and `x0` in the forms that SciPy accepts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeWarning

from skswarm._caller import warn
from skswarm._checks import float_array
from skswarm._space.declarations import DECLARATIONS
from skswarm._space.limits import check_limits, read_side, require_few_enough
from skswarm._types import Array

_USE_BOUNDS = "pass scipy.optimize.Bounds(lb, ub)"


def read_guesses(x0: Any, has_bounds: bool) -> Array | None:
    if x0 is None:
        return None
    if isinstance(x0, Bounds):
        raise TypeError("x0 is a Bounds object. Pass it by name: bounds=...")
    require_few_enough("x0", _lengths(x0)[-1])
    guesses = np.atleast_2d(float_array("x0", x0))
    if guesses.ndim > 2 or guesses.size == 0:
        raise ValueError(f"x0 must be one point or (k, D) points, got shape {np.shape(x0)}.")
    if not np.isfinite(guesses).all():
        index = np.flatnonzero(~np.isfinite(guesses).all(axis=0))[0]
        raise ValueError(f"x0 must be finite, but variable {index} is NaN or infinite.")
    if not has_bounds:
        _question_layout(x0, guesses)
    return guesses


def _question_layout(x0: Any, guesses: Array) -> None:
    count, dim = guesses.shape
    if dim == 1 and count > 1:
        warn(
            f"x0 is a column, so it is read as {count} starts for one variable. For one start in "
            f"{count} variables, pass x0.ravel(); to confirm one variable, add "
            "bounds=[(None, None)].",
            OptimizeWarning,
        )
    # SciPy's global solvers take bounds second.
    elif isinstance(x0, (list, tuple)) and all(
        isinstance(row, tuple) and len(row) == 2 and row[0] < row[1] for row in x0
    ):
        warn(
            "x0 looks like (low, high) pairs, but is read as points in two variables. For limits, "
            "write bounds=...; for points, pass an array.",
            OptimizeWarning,
        )


def read_bounds(bounds: Any, dim: int | None) -> tuple[Array, Array]:
    """The lower and upper limits. `dim` is the length of x0, if there is one."""
    if bounds is None:
        if dim is None:
            raise ValueError("Give bounds, x0 or both, such as bounds=[(-5, 5), (0, 1)].")
        return np.full(dim, -np.inf), np.full(dim, np.inf)

    require_few_enough("bounds", max(_lengths(bounds.lb if isinstance(bounds, Bounds) else bounds)))
    sides = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else _pairs(bounds).T
    lower, upper = np.broadcast_arrays(
        np.atleast_1d(read_side("bounds", sides[0], -np.inf)), read_side("bounds", sides[1], np.inf)
    )
    if lower.ndim != 1 or lower.size == 0:
        raise ValueError("bounds must hold one (low, high) pair for each variable.")
    if dim is not None and lower.size not in (1, dim):
        raise ValueError(
            f"bounds has {lower.size} variables and x0 has {dim}; make them agree. "
            "Each row of x0 is one point."
        )
    doubtful = _may_be_two_sides(bounds, lower, upper)
    hint = f" If bounds is (all lower limits, all upper limits), {_USE_BOUNDS}." * doubtful
    lower, upper = np.resize(lower, dim or lower.size), np.resize(upper, dim or upper.size)
    check_limits(
        lower,
        upper,
        lambda i: f"bounds[{i}] = ({lower[i]:g}, {upper[i]:g}), for variable {i},",
        hint,
    )
    if doubtful:
        warn(
            f"bounds is read as a (low, high) pair for each variable: ({lower[0]:g}, {upper[0]:g}) "
            f"and ({lower[1]:g}, {upper[1]:g}).{hint} To confirm the pairs, pass a list of tuples.",
            OptimizeWarning,
        )
    return lower, upper


def _may_be_two_sides(bounds: Any, lower: Array, upper: Array) -> bool:
    """Whether the limits of two variables are written as pyswarms and `curve_fit` write theirs."""
    if not isinstance(bounds, (tuple, list, np.ndarray)) or len(lower) != 2:
        return False
    odd_as_pairs = bool((lower >= upper).any())
    signs = odd_as_pairs + isinstance(bounds, tuple) + (not isinstance(bounds[0], tuple))
    return bool(lower[0] < lower[1] and upper[0] < upper[1]) and signs >= 2


def _pairs(bounds: Any) -> Any:
    if isinstance(bounds, Iterator) or hasattr(bounds, "mapping"):
        bounds = list(bounds)
    if isinstance(bounds, (Mapping, *DECLARATIONS)) or (
        isinstance(bounds, (list, tuple)) and not set(map(type, bounds)).isdisjoint(DECLARATIONS)
    ):
        raise TypeError(
            "bounds must be a sequence of (low, high) pairs here. For variables by name, Real, "
            "Integer and Categorical, use skswarm.minimize."
        )
    pairs = np.array(bounds, dtype=object)
    if pairs.shape[1:] == (2, 1):
        return pairs[:, :, 0]
    if pairs.shape == (2,) and not any(np.iterable(limit) for limit in pairs):
        return pairs[None]
    if pairs.ndim == 2 and pairs.shape[1] == 2:
        return pairs
    if pairs.ndim == 2 and pairs.shape[0] == 2:
        raise ValueError(
            f"bounds looks like (all lower limits, all upper limits); {_USE_BOUNDS}, "
            "or one (low, high) pair for each variable."
        )
    raise ValueError("bounds must be Bounds(lb, ub), or one (low, high) pair for each variable.")


def _lengths(given: Any) -> list[int]:
    """The shape, judged by the first item alone, since even reading a vast input takes long."""
    if isinstance(given, (list, tuple, range)) and len(given):
        return [len(given), *(_lengths(given[0]) if np.iterable(given[0]) else [])]
    return list(getattr(given, "shape", ())) or [0]
