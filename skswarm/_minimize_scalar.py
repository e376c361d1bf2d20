"""`minimize_scalar`."""

from collections.abc import Mapping
from typing import Any

from scipy import optimize

from skswarm._engine.problem.scalar import solve_scalar
from skswarm._methods.base import Optimizer
from skswarm._minimize import minimize
from skswarm._types import Function


def minimize_scalar(
    fun: Function,
    bracket: Any = None,
    bounds: Any = None,
    args: Any = (),
    method: str | Optimizer | Function | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> optimize.OptimizeResult:
    """Find the global minimum of a function of one number. A drop-in for SciPy's function.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the cost at the number `x`.
    bracket : sequence of two or three numbers, optional
        Starting points. Without `bounds`, three also enclose the search.
    bounds : (low, high), optional
    args, method, tol, options, **arguments
        As for `minimize`. The methods "brent", "bounded" and "golden" go to SciPy.

    Returns
    -------
    scipy.optimize.OptimizeResult
        That of `minimize`, with a number as `x`.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from math import sin
    >>> from skswarm import minimize_scalar
    >>> print(f"{minimize_scalar(lambda x: x * sin(x), bounds=(0, 20), rng=0).x:.3f}")
    17.336
    """
    is_custom = callable(method) and not isinstance(method, (Optimizer, type))
    if is_custom or str(method).lower() in ("brent", "bounded", "golden"):
        arguments.pop("rng", None)
        return optimize.minimize_scalar(
            fun, bracket, bounds, args, method, tol, options, **arguments
        )
    options = dict(options or {})
    if "disp" in options:  # here a level of messages, and no progress bar
        options["disp"] = options["disp"] > 1
    given = {"args": args, "method": method, "tol": tol, "options": options}
    return solve_scalar(minimize, fun, bracket, bounds, **given, **arguments)
