"""`pareto`."""

from collections.abc import Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._checks import Whole, nearest_hint, plain_word
from skswarm._engine.problem.documentation import with_shared_arguments
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.settings import SETTING_NAMES, FilePath, Workers, read_settings
from skswarm._engine.run.scheduler import Scheduler
from skswarm._engine.solve import run
from skswarm._methods.deferred import for_own_use
from skswarm._pareto.default import default_plan
from skswarm._pareto.mopso import MOPSO
from skswarm._pareto.result import result_of
from skswarm._pareto.study import FrontMethod, Study
from skswarm._types import Function, Seed

MOST_POINTS = 10_000  # of a front

_METHODS = ("auto", "mopso")
_OWN_TEXTS = {
    "maxfev": """The most points to evaluate. If none of `maxfev`, `maxiter` and `maxtime` is given,
        it is 1,000 for each free variable, from 10,000 up to 1,000,000, and whatever more the
        searches for the ends of the front need.""",
    "maxiter": "The most generations and descents after the first sample.",
    "ctol": """A point is feasible if no constraint is violated by more than this, in its own units.
        By default only rounding is forgiven, as in `minimize`.""",
    "polish": "False leaves out the default method's descents, as suits costs that are not smooth.",
    "vectorized": """`fun` takes S points as the columns of a (D, S) array and returns (M, S), as
        constraint functions do. By name, each value has a last axis of length S.""",
    "workers": """Where `fun` and the constraints run, as in `minimize`. With a seed and no
        `maxtime`, the result is that of a serial run.""",
    "batch_size": """Points are offered in multiples of it; give the number of workers. The default
        method then runs its descents side by side, and the population takes the other places. With
        no seed, or with `maxtime`, it is the number of workers.""",
    "asynchronous": """True gives a worker a new point whenever it falls free, once the first sample
        is complete. It is for the default method, which also runs so if it has several workers, is
        not `vectorized`, and has no seed or has `maxtime`.""",
    "callback": """Called after each iteration with the points of the population that no other
        member dominates or, if its sole parameter is named `intermediate_result`, with an
        `OptimizeResult` of their `x`, `fun` and `maxcv`, `nit`, `nfev` and `evaluations`. Raise
        `StopIteration` to end the run.""",
}


@with_shared_arguments(**_OWN_TEXTS)
def pareto(
    fun: Function,
    x0: Any = None,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    front_size: int = 100,
    method: str | MOPSO | None = None,
    maxfev: int | None = None,
    maxiter: int | None = None,
    maxtime: float | None = None,
    rng: Seed = None,
    integrality: Any = None,
    choices: Mapping[int, Any] | None = None,
    ctol: float | Mapping[Any, float] | None = None,
    polish: bool | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    cache: bool = False,
    checkpoint: FilePath | None = None,
    prior_evaluations: Any = None,
    callback: Function | None = None,
    keep_evaluations: bool | None = None,
    disp: bool = False,
) -> OptimizeResult:
    """Find the designs in which no cost can fall unless another rises: the Pareto front.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns M costs to minimize, from 2 to 30 of them, each in its own units.
        NaN or inf marks a failed evaluation. It may return ``(costs, outputs)``, as for `minimize`.
    x0, args, bounds, constraints : optional
        As for `minimize`.
    front_size : int, default=100
        The most points to return, up to 10,000. Of all that no other dominates, they are the
        front's ends and those that cover it best.
    method : {"auto", "mopso"} or MOPSO, default="auto"
        The default descends to the ends and the middle of the front, and a population fills it in.
    {arguments}

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` has the shape (k, D), or is a dict of arrays if the variables have names, and `fun` has
        the shape (k, M), in the order of the first cost. Each point was evaluated, is feasible,
        and is dominated by no feasible point that was evaluated. If none was feasible, `success`
        is false and the least infeasible is returned. Also `status`, `message`, `nfev`, `nfail`,
        `failures`, `nit` and `evaluations`; with constraints, the front's largest violation
        `maxcv`; and any `outputs`, with a row for each point.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.MOPSO : The swarm that it can run.
    skswarm.plot.FrontDisplay : Draws a front.

    Examples
    --------
    >>> from skswarm import pareto
    >>> def costs(x):
    ...     return x[0] ** 2, (x[0] - 2) ** 2
    >>> front = pareto(costs, bounds=[(-9, 9)], front_size=3, rng=0)
    >>> abs(front.x.round(1)).tolist()
    [[0.0], [1.0], [2.0]]
    """
    keywords = {name: value for name, value in locals().items() if name in SETTING_NAMES}
    if not callable(fun) or hasattr(type(fun), "_low_level_callable"):
        raise TypeError(f"fun must be a Python function that returns several costs, got {fun!r}.")
    chosen, settings = _method_of(method), read_settings(keywords)
    front_size = Whole(1, MOST_POINTS)("front_size", front_size)
    if settings.asynchronous and not chosen._has_portfolio:
        raise ValueError(
            "MOPSO moves in whole iterations, so it cannot run with asynchronous=True. Drop that, "
            "or use the default method."
        )
    problem = read_problem(fun, x0, args, None, bounds, constraints, settings, returns_costs=True)
    if problem.variables.discrete.all():  # a population would often repeat its points
        settings.cache = True
    scheduler = Scheduler(chosen, problem, settings, kind=Study)
    return run(scheduler, lambda: result_of(scheduler.schedule, front_size))


def _method_of(method: Any) -> FrontMethod:
    if isinstance(method, MOPSO):
        return FrontMethod(method._plan(), method.random_state)
    word = "auto" if method is None else plain_word(str(getattr(method, "__name__", method)))
    if word not in _METHODS:
        raise ValueError(
            f"method must be 'auto', 'mopso' or a MOPSO, got {method!r}."
            + nearest_hint(method, _METHODS)
        )
    if word == "auto":
        return FrontMethod(default_plan, has_portfolio=True)
    return FrontMethod(for_own_use(MOPSO)._plan())
