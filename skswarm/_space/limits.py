"""Checks one side or both of some variables' ranges, and how many variables there are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skswarm._checks import float_array
from skswarm._types import Array, Mask

MOST_VARIABLES = 10**6
WIDEST = 1e307
LARGEST_WHOLE = 2.0**51  # beyond it, a float cannot hold the half that rounding needs


def require_few_enough(label: str, count: int) -> None:
    if count > MOST_VARIABLES:
        raise ValueError(
            f"{label} has {count:,} variables, and the most is {MOST_VARIABLES:,}. Describe the "
            "problem with fewer, or use a gradient method such as SciPy's L-BFGS-B."
        )


def check_limits(lower: Array, upper: Array, subject: Callable[[int], str]) -> None:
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
            raise ValueError(f"{subject(int(np.argmax(faulty)))} {complaint}.")


def whole_limits(
    lower: Array, upper: Array, whole: Mask, subject: Callable[[int], str]
) -> tuple[Array, Array]:
    """The limits, moved in to the nearest whole numbers where `whole` says so."""
    first = np.where(whole, np.ceil(lower) + 0.0, lower)
    last = np.where(whole, np.floor(upper) + 0.0, upper)
    huge = [np.isfinite(side) & (np.abs(side) > LARGEST_WHOLE) for side in (first, last)]
    faults = (
        (first > last, "holds no whole number; widen it"),
        (whole & (huge[0] | huge[1]), "goes beyond 2**51; narrow it"),
    )
    for faulty, complaint in faults:
        if faulty.any():
            i = int(np.argmax(faulty))
            raise ValueError(f"{subject(i)} = ({lower[i]:g}, {upper[i]:g}) {complaint}.")
    return first, last


def read_side(label: str, limits: Any, open_value: float) -> Array:
    """The lower or the upper limits as numbers. None is an open side."""
    if limits is None or isinstance(limits, (list, tuple)):
        limits = np.array(limits, dtype=object)
    if isinstance(limits, np.ndarray) and limits.dtype == object:
        listed = [open_value if limit is None else _bare(limit) for limit in limits.flat]
        limits = np.reshape(float_array(label, listed), limits.shape)
    return float_array(label, limits)


def _bare(limit: Any) -> Any:
    """SciPy takes an array of one number for that number."""
    return limit.item() if isinstance(limit, np.ndarray) and limit.size == 1 else limit
