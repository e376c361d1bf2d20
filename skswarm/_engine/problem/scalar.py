"""A problem in the form of `scipy.optimize.minimize_scalar`, as one of `minimize`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._checks import float_array
from skswarm._types import Array, Function


def solve_scalar(
    solve: Callable[..., OptimizeResult], fun: Function, bracket: Any, bounds: Any, **others: Any
) -> OptimizeResult:
    """As in SciPy, three points enclose the search, and two only begin it."""
    starts = float_array("bracket", (0, 1) if bracket is None else bracket)
    if starts.shape not in ((2,), (3,)):
        raise ValueError(f"bracket must hold two or three numbers, got {bracket!r}.")
    if bounds is not None and np.shape(np.squeeze(bounds)) != (2,):
        raise ValueError(f"bounds must be one pair, (low, high), got {bounds!r}.")
    limits = (starts.min(), starts.max()) if len(starts) == 3 else (None, None)
    x0 = starts[:, None] if bounds is None or bracket is not None else None
    pair = limits if bounds is None else tuple(np.squeeze(bounds))
    result = solve(partial(_of_number, fun), x0, bounds=[pair], **others)
    result.x = result.x[0]
    return result


def _of_number(fun: Function, x: Array, *args: Any) -> Any:
    return fun(x[0], *args)
