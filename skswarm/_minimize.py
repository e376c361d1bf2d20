"""`minimize`: SciPy's calling convention in front of the engine."""

import inspect
from collections.abc import Mapping
from typing import Any

from scipy import optimize

from skswarm._checks import nearest_hint, plain_word
from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._engine.solve import solve
from skswarm._methods.base import Optimizer
from skswarm._methods.registry import all_optimizers
from skswarm._space.declared import is_named, read_listed
from skswarm._types import Function, Seed

_SCIPY_METHODS = (
    *("nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"),
    *("slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"),
)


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
    ctol: float | None = None,
    polish: bool | Mapping[str, Any] | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
    cache: bool = False,
    checkpoint: FilePath | None = None,
    history: bool | str = False,
    disp: bool = False,
) -> optimize.OptimizeResult:
    """Find the global minimum of a function. A drop-in for `scipy.optimize.minimize`.

    Parameters
    ----------
    fun : callable or scipy.LowLevelCallable
        ``fun(x, *args)`` returns the cost at `x`, an array of shape (D,), or a dict if `bounds`
        or `x0` is one. NaN and inf mark a failed evaluation. A `LowLevelCallable` of signature
        ``double (int, double *, void *)`` or ``double (int, double *)`` runs without the GIL.
    x0 : array-like of shape (D,) or (k, D), dict or list of dicts, optional
        Starting points. Each is moved to the nearest allowed point, and evaluated first. Where a
        range is open or vast, the start's magnitude is taken as a hint of the variable's.
    args : tuple, optional
        More arguments for `fun` and `jac`.
    method : str or optimizer, default="auto"
        A name from `all_optimizers` in any letter case, or an optimizer. SciPy's own names,
        such as "BFGS", go to SciPy.
    jac : callable or bool, optional
        The gradient, for local refinement. True means that `fun` returns ``(cost, gradient)``.
        With variables by name, it is a dict of derivatives.
    hess, hessp : optional
        Used only by SciPy's own methods.
    bounds : sequence of (low, high) pairs, scipy.optimize.Bounds or dict, optional
        No function is called outside them. Equal limits pin a variable. None or an infinite limit
        leaves a side open: the search then starts around `x0` and may travel any distance. A `Real`
        or an `Integer` may stand for a pair. A dict names the variables, and gives each a
        ``(low, high)`` tuple, a `Real`, an `Integer` or a `Categorical`.
    constraints : constraint or sequence of them, optional
        SciPy's dicts, `LinearConstraint` and `NonlinearConstraint`, or `OutputConstraint`.
        Where one has ``keep_feasible=True`` and is violated, only such constraints are called.
    tol : float, default=1e-8
        The search has converged when the population agrees in every variable to this relative
        tolerance, or has long had one and the same cost. 0 turns both rules off. `Auto` and
        `CMAES` state their own rules.
    callback : callable, optional
        Called after each iteration with a copy of the best `x` or, if its sole parameter is named
        `intermediate_result`, with an `OptimizeResult` of `x`, `fun`, `nit`, `nfev` and `maxcv`.
        Raise `StopIteration` to end the run.
    options : dict, optional
        The method's parameters, and any of the arguments below.
    maxfev : int, optional
        The most points to evaluate, polish included. If none of `maxfev`, `maxiter` and `maxtime`
        is given, it is 20,000 for each free variable, from 80,000 up to 1,000,000. A method other
        than "auto" gets 5,000 for each, from 10,000 up to 1,000,000.
    maxiter : int, optional
        The most iterations after the first population. The closing polish is not an iteration,
        but 0 skips it.
    maxtime : float, optional
        Seconds after which no evaluation is started. The clock ticks every few milliseconds.
    target : float, optional
        Stop at a feasible cost this low.
    rng : int or numpy.random.Generator, optional
        The seed. It overrides the optimizer's `random_state`.
    integrality : bool or array-like of bool, optional
        Which variables are whole numbers: a flag for each, and never indices. As in SciPy, one flag
        stands for all, so ``[1]`` makes every variable whole. For variable 1 of three alone, write
        ``[False, True, False]``.
    choices : dict, optional
        Stock sizes: ``{2: [3, 4.5, 8]}`` limits variable 2 to those values. Its bounds may be
        ``(None, None)``.
    constraint_handling : {"auto", "penalty", "feasibility"}, default="auto"
        How the search ranks infeasible points. "penalty" adds a multiple of the violation to the
        cost. "feasibility" puts feasible points first, with a tolerance that shrinks to nothing.
        "auto" is "penalty", except in the default method's L-SHADE stage.
    penalty : float, optional
        A fixed weight on the sum of violations, in their own units. By default the weight adapts.
    ctol : float, optional
        A point is feasible if no constraint is violated by more than this, in its own units. By
        default each constraint value has its own tolerance: 1e-10 of its typical distance from its
        limit.
    polish : bool or dict, optional
        Refine locally with L-BFGS-B, or SLSQP under constraints. On by default for "auto" alone.
        A dict sets `maxiter`, `maxfun`, `ftol`, `gtol`, `maxcor`, `maxls` or `eps` (the step
        of the finite differences) for the closing polish. Beyond 1,000 continuous variables an
        augmented Lagrangian stands in for SLSQP, and is left out if their number times that of
        the constraint values is over 10,000,000.
    vectorized : bool, default=False
        `fun` takes S points as the columns of a (D, S) array and returns (S,). Constraint
        functions take the same and return (M, S). By name, each value has a last axis of length S.
    workers : int, map-like callable or concurrent.futures.Executor, default=1
        Where `fun` and the constraints run. A count uses the active joblib backend, by default
        processes, and threads for a `LowLevelCallable`; -1 is every core, and None the `n_jobs`
        of `joblib.parallel_config`. A pool of your own is left open. The result is that of a
        serial run, except that a batch which meets `target` is finished.
    cache : bool, default=False
        Never evaluate a point twice. Repeats do not count towards `maxfev`.
    checkpoint : str or path, optional
        An SQLite file that keeps each evaluation as it finishes; it implies `cache`. After a crash
        the same call resumes, and gives the result of an unbroken run. With a larger budget or
        another method the run goes on from the stored points, which count towards `maxfev`.
    history : bool or "positions", default=False
        Record each iteration in the result's `history`; with "positions", also its population in
        the result's `positions`.
    disp : bool, default=False
        Show a progress bar.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` is the best feasible point evaluated, or the least infeasible, and `fun` its true cost.
        `success` says that it is feasible with a finite cost and that the run ended normally; a
        spent budget is a normal end. Also `status`, `message`, `nfev`, `nfail` (evaluations that
        gave NaN or inf), `nit`, `stage` (which found `x`), `population` and `population_energies`;
        with constraints, `maxcv`; and on request, `history` and `positions`. With variables by
        name, `x` is a dict, and a population is a dict of arrays with a row for each member.

    Examples
    --------
    >>> from scipy.optimize import rosen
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

    optimizer, settings = as_optimizer("method", method)._with_options(options or {})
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


def as_optimizer(name: str, method: Any) -> Optimizer:
    """The optimizer that the argument `name` stands for: None, a name, a class or an instance."""
    if isinstance(method, Optimizer):
        return method
    if isinstance(method, type) and issubclass(method, Optimizer):
        return method()
    known = all_optimizers()
    if method is not None and not isinstance(method, str):
        raise TypeError(f"{name} must be a name or an optimizer such as PSO(), got {method!r}.")
    word = "auto" if method is None else plain_word(method)
    for key, optimizer in known.items():
        if word in (plain_word(key), optimizer.__name__.lower()):
            return optimizer()
    raise ValueError(
        f"Unknown {name} {method!r}.{nearest_hint(method, known)} Choose from {', '.join(known)}."
    )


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
