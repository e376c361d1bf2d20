"""`least_squares`: SciPy's calling convention in front of the global fit."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize

from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._engine.run.reporting import wants_result
from skswarm._fitting.fit import (
    MOST_PARAMETERS,
    ONLY_LOCAL,
    Fit,
    descend_as_scipy,
    open_model,
    require_finite,
    search_globally,
)
from skswarm._fitting.jacobian import norms
from skswarm._fitting.limits import read_limits
from skswarm._fitting.model import Model, Point
from skswarm._fitting.problem import FitProblem, read_bounds, read_guess
from skswarm._types import Array, Function, Seed

AT_BOUND = 1e-8  # a gap, beside the value or in its effect on the cost
STOPPED = -2  # SciPy's status when the callback raises StopIteration


class _Stopped(BaseException):
    """Passes the guards that turn errors into failed points."""


class _WithArguments:
    def __init__(self, fun: Function) -> None:
        self.fun = fun

    def __call__(self, x: Array, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Any:
        return self.fun(x, *args, **kwargs)


def least_squares(
    fun: Function,
    x0: Any = None,
    jac: Function | str = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: Any = None,
    loss: str | Function = "linear",
    f_scale: float = 1.0,
    diff_step: Any = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Function | None = None,
    workers: Workers | None = 1,
    *,
    maxfev: int | None = None,
    maxtime: float | None = None,
    rng: Seed = None,
    checkpoint: FilePath | None = None,
) -> optimize.OptimizeResult:
    """Find the least sum of squares, globally. A drop-in for `scipy.optimize.least_squares`.

    It runs SciPy's solver first, and then searches for a better fit until there is evidence that
    none exists. With over 100 parameters or a sparse Jacobian it only runs SciPy's solver, and
    `message` says so. For a model and data, `curve_fit` is better: it knows the data's scales.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args, **kwargs)`` returns the residuals, with shape (M,). At a point of our
        choosing, NaN, inf or an exception just marks a failed trial.
    x0 : array-like of shape (N,), optional
        A guess. Without one, a side of `bounds` must be an array, even if of infinities.
    jac : callable or str, default="2-point"
        The residuals' derivatives with shape (M, N), or SciPy's way to estimate them.
    bounds : (lower, upper) or scipy.optimize.Bounds, optional
        Each side is a number, or has one for each parameter. `fun` is never called outside them.
    method, ftol, xtol, gtol, x_scale, diff_step, tr_solver, tr_options, jac_sparsity, verbose
        As in SciPy, for the first descent.
    loss : str or callable, default="linear"
        "soft_l1", "huber", "cauchy" and "arctan" give outliers less weight, as in SciPy.
    f_scale : float, default=1.0
        The residual beyond which a robust loss takes a point for an outlier.
    max_nfev : int, optional
        The most steps of the first descent. Without `maxfev`, it limits the whole search to
        about 2 N + 1 times as many calls.
    args, kwargs : tuple and dict, optional
        More arguments for `fun` and `jac`.
    callback : callable, optional
        As in SciPy during the first descent, and then called with each better fit.
    workers : int, map-like callable or Executor, default=1
        As in `minimize`.
    maxfev : int, optional
        The most calls of `fun` and `jac` in all. With no limit the search gets 4,000 for each
        parameter, from 10,000 to 50,000. Most fits need far fewer.
    maxtime : float, optional
        Seconds. The last Jacobians take 4 N evaluations beyond them.
    rng : int or numpy.random.Generator, optional
        The seed.
    checkpoint : str or path, optional
        A file that keeps the residuals of each evaluation. The same call then resumes.

    Returns
    -------
    scipy.optimize.OptimizeResult
        SciPy's `x`, `cost`, `fun`, `jac`, `grad`, `optimality`, `active_mask`, `nfev`, `njev`,
        `status`, `success` and `message`. `nfev` counts every call, and `message` gives the
        evidence on which the search ended.

    See Also
    --------
    skswarm.curve_fit : Fits a model to data.
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> import numpy as np
    >>> from skswarm import least_squares
    >>> t = np.linspace(0, 10, 40)
    >>> result = least_squares(lambda x: np.sin(x[0] * t) - np.sin(4 * t), bounds=([0], 9), rng=0)
    >>> result.x.round(6)
    array([4.])
    """
    if not callable(fun):
        raise TypeError(f"fun must be a function, got {fun!r}.")
    guess = None if x0 is None else read_guess("x0", x0)
    lower, upper = read_bounds(bounds, None if guess is None else len(guess), guess)
    settings = read_limits(len(lower), maxfev, max_nfev, maxtime, rng, workers, checkpoint)
    extras = tuple(args), dict(kwargs or {})
    given = (lambda x: _WithArguments(jac)(x, *extras)) if callable(jac) else None
    names = [f"x[{i}]" for i in range(len(lower))]
    task = FitProblem(_WithArguments(fun), extras, lower, upper, guess, names, given, loss, f_scale)
    options = {
        "jac": given or jac, "bounds": (lower, upper), "method": method, "ftol": ftol,
        "xtol": xtol, "gtol": gtol, "loss": loss, "f_scale": f_scale, "diff_step": diff_step,
        "tr_solver": tr_solver, "tr_options": dict(tr_options or {}), "jac_sparsity": jac_sparsity,
        "max_nfev": max_nfev, "verbose": verbose,
    }  # fmt: skip
    # Older versions of SciPy have no None for x_scale, and before 1.16 no callback.
    takes_callback = "callback" in inspect.signature(optimize.least_squares).parameters
    newer = {"x_scale": x_scale, "callback": callback if takes_callback else None}
    options |= {name: value for name, value in newer.items() if value is not None}
    results: list[optimize.OptimizeResult] = []

    def local(residuals: Function) -> bool:
        results.append(result := optimize.least_squares(residuals, task.start, **options))
        if result.status == STOPPED or not isinstance(result.jac, np.ndarray):
            raise _Stopped
        if not takes_callback:
            _tell(callback, model, model.best, results)
        return bool(result.success)

    with open_model(task, settings) as model:
        try:
            if len(lower) > MOST_PARAMETERS or jac_sparsity is not None:
                descend_as_scipy(model, local)
                raise _Stopped
            fit = search_globally(
                model, local, lambda point: _tell(callback, model, point, results)
            )
        except _Stopped:
            return _ended_early(model, results)
    fit.warn_of_doubts()
    result = _result(fit)
    if verbose:
        print(f"{result.message}\nCalls in all {result.nfev}, final cost {result.cost:.4e}.")
    return result


def _tell(
    callback: Function | None, model: Model, point: Point, results: list[optimize.OptimizeResult]
) -> None:
    if callback is None:
        return
    try:
        if wants_result(callback):
            state = {"x": point.x.copy(), "fun": point.residuals.copy(), "cost": point.cost / 2}
            callback(
                intermediate_result=optimize.OptimizeResult(state, nit=model.njev, nfev=model.nfev)
            )
        else:
            callback(point.x.copy())
    except StopIteration:
        fit = Fit(model, model.best, False, "Stopped because `callback` raised `StopIteration`.")
        results[:] = [optimize.OptimizeResult(_result(fit), status=STOPPED)]
        raise _Stopped from None


def _ended_early(model: Model, results: list[optimize.OptimizeResult]) -> optimize.OptimizeResult:
    require_finite(model)
    if not results:
        return _result(
            Fit(model, model.best, False, "A limit or a failed point ended the descent.")
        )
    (result,) = results
    result.nfev = model.nfev
    if result.status != STOPPED:
        result.message += f" {ONLY_LOCAL}"
    return result


@np.errstate(all="ignore")
def _result(fit: Fit) -> optimize.OptimizeResult:
    model, (x, residuals, cost), message = fit.model, fit.point, fit.message
    jacobian, gradient = None, np.full(model.size, np.nan)
    lengths = np.full(model.size, np.inf)
    if fit.jacobian is not None:
        scaled, jacobian = model.loss.scaled(residuals, fit.jacobian, 0)
        gradient, lengths = scaled @ jacobian, norms(jacobian)
        lengths[~(lengths > 0)] = np.inf
    if fit.spread is not None and fit.spread.undetermined.any():
        names = ", ".join(np.array(model.task.names)[fit.spread.undetermined])
        message += f" The residuals do not determine {names}."
    # SciPy's "trf" stays just inside a bound.
    near = np.nan_to_num(AT_BOUND * np.fmax(np.abs(x), np.sqrt(cost) / lengths), posinf=0)
    active = np.select(
        [model.upper - x <= near * (gradient < 0), x - model.lower <= near * (gradient > 0)],
        [1, -1],
    )
    return optimize.OptimizeResult(
        message=" ".join([message, *fit.doubts]),
        success=fit.is_usable,
        status=2 if fit.is_usable else 0,
        fun=residuals.copy(),
        x=x.copy(),
        cost=cost / 2,
        jac=jacobian,
        grad=gradient,
        optimality=float(np.abs(gradient * ~(active * gradient < 0)).max()),
        active_mask=active,
        nfev=model.nfev,
        njev=model.njev,
    )
