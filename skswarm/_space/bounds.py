"""Reads `bounds` and `x0` in the forms that SciPy accepts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import float_array
from skswarm._space.declarations import DECLARATIONS
from skswarm._space.limits import check_limits, read_side, require_few_enough
from skswarm._tables import labels_of, order_fault
from skswarm._types import Array

_USE_BOUNDS = "pass scipy.optimize.Bounds(lb, ub)"


def read_guesses(x0: Any, bounds: Any) -> Array | None:
    if x0 is None:
        return None
    if isinstance(x0, Bounds):
        raise TypeError("x0 is a Bounds object. Pass it by name: bounds=...")
    require_few_enough("x0", _lengths(x0)[-1])
    guesses = np.atleast_2d(float_array("x0", x0))
    if guesses.ndim > 2 or guesses.size == 0:
        raise ValueError(f"x0 must be one point or (k, D) points, got shape {np.shape(x0)}.")
    _require_one_reading(guesses, np.ndim(x0), bounds)
    if not np.isfinite(guesses).all():
        index = np.flatnonzero(~np.isfinite(guesses).all(axis=0))[0]
        raise ValueError(f"x0 must be finite, but variable {index} is NaN or infinite.")
    labels = list(x0.columns) if hasattr(x0, "columns") else labels_of(x0)
    if fault := order_fault("x0", labels, "bounds", labels_of(bounds)):
        raise ValueError(fault)
    return guesses


def _require_one_reading(guesses: Array, ndim: int, bounds: Any) -> None:
    count, dim = guesses.shape
    if dim == 1 and count > 1:
        lists_one = not isinstance(bounds, (Bounds, Mapping)) and _lengths(bounds)[0] == 1
        # One pair may also stand for all the variables of a start such as np.zeros((3, 1)).
        if not (lists_one and (np.ptp(guesses) or np.equal(bounds, np.array(None)).all())):
            raise ValueError(
                f"x0 is a column. For one start in {count} variables, pass x0.ravel(). For {count} "
                "different starts in one variable, give bounds as a list of one pair, such as "
                "[(None, None)]."
            )
    # SciPy's global solvers take bounds second.
    if bounds is None and (ndim, dim) == (2, 2) and are_ranges(guesses):
        raise ValueError(
            "x0 looks like (low, high) pairs. For limits, write bounds=... in its place. For "
            "starts in two variables, add bounds=[(None, None)] * 2."
        )


def are_ranges(pairs: Array) -> bool:
    """None, for an open side, has become NaN."""
    return not (pairs[:, 0] > pairs[:, 1]).any() and bool((pairs[:, 0] != pairs[:, 1]).any())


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
    if _may_be_two_sides(bounds, lower, upper):
        raise ValueError(
            "bounds may be a (low, high) pair for each of two variables, or (all lower limits, all "
            f"upper limits). For the first, pass a list of tuples. For the second, {_USE_BOUNDS}."
        )
    lower, upper = np.resize(lower, dim or lower.size), np.resize(upper, dim or upper.size)
    check_limits(
        lower, upper, lambda i: f"bounds[{i}] = ({lower[i]:g}, {upper[i]:g}), for variable {i},"
    )
    return lower, upper


def _may_be_two_sides(bounds: Any, lower: Array, upper: Array) -> bool:
    """Whether the limits of two variables are written as pyswarms and `curve_fit` write theirs."""
    if not isinstance(bounds, (tuple, list, np.ndarray)) or not len(bounds) == len(lower) == 2:
        return False
    sides = read_side("bounds", _pairs(bounds), np.nan)
    if (sides[0] >= sides[1]).any() or np.isnan(sides).all():
        return False
    is_odd = lower >= upper  # for a pair
    if isinstance(bounds, np.ndarray):  # as scipy.stats.fit passes, often with one pair pinned
        return bool(is_odd.all())
    if isinstance(bounds[0], tuple):
        return isinstance(bounds, tuple) and bool(is_odd.any())
    is_plain = isinstance(bounds, list) and isinstance(bounds[0], list)
    return not is_plain or bool(is_odd.any())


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
    if getattr(bounds, "dtype", np.dtype(float)).kind in "mM":  # as objects, they may be integers
        float_array("bounds", bounds)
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
