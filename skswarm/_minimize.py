"""`minimize`: SciPy's calling convention in front of the engine."""

import inspect
from collections.abc import Mapping
from typing import Any

from scipy import optimize

from skswarm._engine.problem.documentation import with_shared_arguments
from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._engine.solve import solve
from skswarm._methods.base import Optimizer
from skswarm._methods.registry import as_optimizer
from skswarm._space.declared import is_named, read_listed
from skswarm._types import Function, Seed

_SCIPY_METHODS = (
    *("nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"),
    *("slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"),
)


@with_shared_arguments()
def minimize(
    fun: Any,
    x0: Any = None,
    args: Any = (),
    method: str | Optimizer | Function | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    maxfev: int | None = None,
    maxiter: int | None = None,
    maxtime: float | None = None,
    target: float | None = None,
    rng: Seed = None,
    integrality: Any = None,
    choices: Mapping[int, Any] | None = None,
    constraint_handling: str = "auto",
    penalty: float | None = None,
    ctol: float | Mapping[Any, float] | None = None,
    polish: bool | Mapping[str, Any] | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool | None = None,
    noisy: bool | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    cache: bool = False,
    checkpoint: FilePath | None = None,
    prior_evaluations: Any = None,
    history: bool | str = False,
    keep_evaluations: bool | None = None,
    disp: bool = False,
) -> optimize.OptimizeResult:
    """Find the global minimum of a function. A drop-in for `scipy.optimize.minimize`.

    Most calls need only `fun`, `bounds` and `maxfev`. The further arguments, by what they are for:

    {purposes}

    Parameters
    ----------
    fun : callable or scipy.LowLevelCallable
        ``fun(x, *args)`` returns the cost at `x`, an array of shape (D,), or a dict if `bounds`
        or `x0` is one. NaN and inf mark a failed evaluation. It may return ``(cost, outputs)``,
        with a dict of numbers or arrays to record or limit. A `LowLevelCallable` of signature
        ``double (int, double *, void *)`` or ``double (int, double *)`` runs without the GIL.
    x0 : array-like of shape (D,) or (k, D), dict or list of dicts, optional
        Starting points. Each is moved to the nearest allowed point, and evaluated first. Where a
        range is open or vast, the start's magnitude is taken as a hint of the variable's.
    args : tuple, optional
        More arguments for `fun` and `jac`.
    method : str or optimizer, default="auto"
        A name from `all_optimizers` in any letter case, or an optimizer. "local" descends from
        `x0` and stops. SciPy's own names, such as "BFGS", go to SciPy.
    jac : callable or bool, optional
        The gradient, for local refinement. True means that `fun` returns ``(cost, gradient)``.
        With variables by name, it is a dict of derivatives. A wrong one is dropped with a warning.
    hess, hessp : optional
        Used only by SciPy's own methods.
    bounds : sequence of (low, high) pairs, scipy.optimize.Bounds or dict, optional
        No function is called outside them. Equal limits pin a variable. None or an infinite limit
        leaves a side open: the search then starts around `x0` and may travel any distance. A `Real`
        or an `Integer` may stand for a pair. A dict names the variables, and gives each a
        ``(low, high)`` tuple, a `Real`, an `Integer` or a `Categorical`.
    constraints : constraint or sequence of them, optional
        SciPy's dicts, `LinearConstraint` and `NonlinearConstraint`, or `OutputConstraint`.
        A constraint's function may be a `LowLevelCallable` too.
        Where one has ``keep_feasible=True`` and is violated, only such constraints are called.
    options : dict, optional
        The method's parameters, and any of the arguments below. The options of SciPy's solvers are
        ignored with a warning, and any other name is refused.
    {arguments}

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` is the best feasible point evaluated, or the least infeasible, and `fun` its true cost.
        `success` says that it is feasible with a finite cost and that the run ended normally; a
        spent budget is a normal end. Also `status`, `message`, `nfev`, `nfail` (evaluations that
        failed), `failures` (the first 1,000 of them, each with its `x` and `reason`), `nit`,
        `stage` (which found `x`), `evaluations` (a dict of columns, with a row for each),
        `population` and `population_energies`; with constraints, `maxcv`; any `outputs` at `x`;
        with `noisy`, `fun_stderr`; and on request, `history` and `positions`. With variables by
        name, `x` is a dict, and a population is a dict of arrays with a row for each member. With
        real variables and no constraints, "auto" and "local" add `jac`, `hess_inv` and
        `hess_inv_measured`, which is False if those are only a descent's estimates. An
        exception that ends the run, or Ctrl-C, carries the result so far as `partial_result`.

    See Also
    --------
    skswarm.explain : Says what holds the answer back.
    skswarm.pareto : For a design with several costs.
    skswarm.curve_fit : Fits a model to data.
    skswarm.all_optimizers : Lists the methods by name.

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> from skswarm import minimize
    >>> result = minimize(rosen, bounds=[(-5, 5)] * 3, rng=0)
    >>> result.x.round(4)
    array([1., 1., 1.])
    """
    given = locals()
    keywords = {name: given[name] for name in _KEYWORD_DEFAULTS if _is_set(name, given[name])}
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, got {options!r}.")

    if _belongs_to_scipy(method):
        if x0 is None:
            raise ValueError(f"method={method!r} is SciPy's local solver, and needs an x0.")
        if is_named(x0, bounds) or read_listed(bounds):
            raise ValueError(
                f"method={method!r} goes to SciPy, which takes no names, Real, Integer or "
                "Categorical in x0 and bounds. Pass arrays, or choose one of skswarm's methods."
            )
        options = _scipy_options(method, keywords) | dict(options or {})
        return optimize.minimize(
            fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback, options
        )

    optimizer, settings = as_optimizer("method", method, unseen=True)._with_options(options or {})
    for name in settings.keys() & keywords.keys():
        if settings[name] is not keywords[name] and repr(settings[name]) != repr(keywords[name]):
            raise ValueError(f"{name} is given both as an argument and in options; drop one.")
    settings = {"tol": tol, "callback": callback} | keywords | settings
    return solve(optimizer, fun, x0, args, jac, bounds, constraints, **settings)


_KEYWORD_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(minimize).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
}


def _is_set(name: str, value: Any) -> bool:
    default = _KEYWORD_DEFAULTS[name]
    return not (type(value) is type(default) and value == default)


def _belongs_to_scipy(method: Any) -> bool:
    if isinstance(method, str):
        return method.lower() in _SCIPY_METHODS
    return callable(method) and not isinstance(method, (Optimizer, type))


def _scipy_options(method: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    for name in keywords.keys() - {"maxiter", "disp", "rng"}:
        raise ValueError(
            f"method={method!r} goes to SciPy, which has no argument {name}. "
            "Drop it, give SciPy's own in options, or choose one of skswarm's methods."
        )
    return {name: value for name, value in keywords.items() if name != "rng"}
