"""`least_squares`: SciPy's calling convention in front of the global fit."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._fitting.answer import Answer
from skswarm._fitting.fit import STOPPED, Fit, Stopped
from skswarm._fitting.loss import Loss
from skswarm._fitting.parameters import Parameters, read_guess, size_of
from skswarm._fitting.problem import FitProblem, read_limits
from skswarm._fitting.search import ONLY_LOCAL
from skswarm._results import Result
from skswarm._types import Array, Function, Seed

MOST_PARAMETERS = 500  # beyond which SciPy's result is returned as it is
BY_CALLBACK = -2  # SciPy's status when the callback raises StopIteration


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
    local: bool = False,
    maxfev: int | None = None,
    maxtime: float | None = None,
    rng: Seed = None,
    checkpoint: FilePath | None = None,
) -> optimize.OptimizeResult:
    """Find the least sum of squares, globally. A drop-in for `scipy.optimize.least_squares`.

    It runs SciPy's solver first, and then searches for a better fit until there is evidence that
    none exists. With over 100 nonlinear parameters, over 500 in all or a sparse Jacobian there is
    no search, and `message` says so. For a model and data, `curve_fit` knows the data's scales.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args, **kwargs)`` returns the residuals, with shape (M,). NaN, inf or an exception
        marks a failed trial. An exception is raised if it borders the answer or keeps coming.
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
    local : bool, default=False
        Descend from `x0` and search no further.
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
        evidence on which the search ended. `nfail` counts the failed trials, and `failures` lists
        the first 1,000, each with its `x` and `reason`.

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
    if not (size := size_of(bounds) if guess is None else len(guess)):
        raise ValueError(
            "The number of parameters is unknown. Pass x0, or an array in bounds, as in "
            "bounds=([-np.inf] * 3, np.inf)."
        )
    parameters = Parameters([f"x[{i}]" for i in range(size)], guess, bounds)
    settings = read_limits(
        size, maxfev, max_nfev, workers, maxtime=maxtime, rng=rng, checkpoint=checkpoint
    )
    call = partial(_call, tuple(args), dict(kwargs or {}))
    given = partial(call, jac) if callable(jac) else None
    task = FitProblem(partial(call, fun), parameters, Loss(loss, f_scale), given, diff_step, local)
    if size > MOST_PARAMETERS or jac_sparsity is not None:
        task.is_large = task.is_local = True
    options = {
        "bounds": (parameters.lower, parameters.upper), "method": method, "ftol": ftol,
        "xtol": xtol, "gtol": gtol, "loss": loss, "f_scale": f_scale, "diff_step": diff_step,
        "tr_solver": tr_solver, "tr_options": dict(tr_options or {}), "jac_sparsity": jac_sparsity,
        "max_nfev": max_nfev, "verbose": verbose,
    }  # fmt: skip
    # Older versions of SciPy have no None for x_scale, and before 1.16 no callback.
    takes_callback = "callback" in inspect.signature(optimize.least_squares).parameters
    newer = {"x_scale": x_scale, "callback": callback if takes_callback else None}
    options |= {name: value for name, value in newer.items() if value is not None}
    fit, scipys = Fit(task, settings, callback), optimize.OptimizeResult()

    def solver(residuals: Function, start: Array, jacobian: Function | None) -> bool:
        result = optimize.least_squares(residuals, start, jacobian or jac, **options)
        is_final = task.is_large or not isinstance(result.jac, np.ndarray)
        if is_final or result.status == BY_CALLBACK:
            scipys.update(result)
            raise Stopped(result.message + f" {ONLY_LOCAL}" * (is_final and not local))
        if not takes_callback:
            fit.tell(fit.model.best)
        return bool(result.success)

    answer = fit.run(solver, has_own_limit=max_nfev is not None and maxfev is None)
    result = Result(scipys or _fields(answer), message=" ".join([answer.message, *answer.doubts]))
    result.update(nfev=fit.model.nfev, nfail=fit.model.nfail, failures=fit.model.failures)
    if answer.undetermined:
        result.message += f" The residuals do not determine {answer.undetermined}."
    if verbose:
        print(f"{result.message}\nCalls in all {result.nfev}, final cost {result.cost:.4e}.")
    return result


def _call(args: tuple[Any, ...], kwargs: dict[str, Any], function: Function, x: Array) -> Any:
    return function(x, *args, **kwargs)


@np.errstate(all="ignore")
def _fields(answer: Answer) -> dict[str, Any]:
    model, residuals = answer.model, answer.point.residuals / answer.model.unit
    jacobian, gradient, active = None, np.full(model.size, np.nan), answer.active_bounds()
    if answer.jacobian is not None:
        scaled, jacobian = model.loss.scaled(residuals, answer.jacobian / model.unit, 0)
        gradient = scaled @ jacobian
    return {
        "success": answer.is_usable,
        "status": 2 if answer.is_usable else BY_CALLBACK * (answer.message == STOPPED),
        "fun": residuals,
        "x": answer.point.x.copy(),
        "cost": model.loss.total(residuals) / 2,
        "jac": jacobian,
        "grad": gradient,
        "optimality": float(np.abs(gradient * ~(active * gradient < 0)).max()),
        "active_mask": active,
        "njev": model.njev,
    }
