"""`differential_evolution`: SciPy's calling convention in front of the engine."""

import dataclasses
import math
from functools import partial
from typing import Any

from scipy.optimize import Bounds, OptimizeResult

from skswarm._differential_evolution import arguments
from skswarm._differential_evolution.box import Box
from skswarm._differential_evolution.evolution import Evolution, Mapped, SciPyMethod
from skswarm._differential_evolution.polish import polish_result
from skswarm._differential_evolution.seeds import resolves_seed
from skswarm._differential_evolution.solver import evolve, settle
from skswarm._differential_evolution.violations import Violations
from skswarm._engine.problem.posed import read_problem, require_objective
from skswarm._engine.problem.settings import Settings
from skswarm._types import Array, Function


@resolves_seed
def differential_evolution(
    func: Any,
    bounds: Any,
    args: Any = (),
    strategy: str | Function = "best1bin",
    maxiter: int | None = 1000,
    popsize: int = 15,
    tol: float = 0.01,
    mutation: float | tuple[float, float] = (0.5, 1),
    recombination: float = 0.7,
    rng: Any = None,
    callback: Function | None = None,
    disp: bool = False,
    polish: bool | Function = True,
    init: Any = "latinhypercube",
    atol: float = 0,
    updating: str = "immediate",
    workers: Any = 1,
    constraints: Any = (),
    x0: Any = None,
    *,
    integrality: Any = None,
    vectorized: bool = False,
    seed: Any = None,
) -> OptimizeResult:
    """A compiled drop-in for `scipy.optimize.differential_evolution`.

    The arguments, defaults, result and messages are SciPy's. The random numbers are not, so a
    seed repeats a run of this function and not SciPy's run.

    Parameters
    ----------
    func : callable or scipy.LowLevelCallable
        ``func(x, *args)`` returns the cost at `x`, of shape (N,). NaN counts as inf.
    bounds : sequence of (low, high) pairs or scipy.optimize.Bounds
        Finite limits for each of the N variables.
    args : tuple, optional
        More arguments for `func`.
    strategy : str or callable, default="best1bin"
        "best1", "best2", "rand1", "rand2", "randtobest1" or "currenttobest1", followed by "bin"
        or "exp"; `DifferentialEvolution` defines them. Or ``strategy(candidate, population,
        rng=)``, which returns the trial for that row of a population whose best member is first.
    maxiter : int, default=1000
        The most generations after the first population.
    popsize : int, default=15
        Members for each variable that is not pinned. There are at least five in all.
    tol, atol : float, default=0.01 and 0
        The run has converged when ``std(costs) <= atol + tol * abs(mean(costs))``.
    mutation : float or (float, float), default=(0.5, 1)
        F, from 0 to below 2. A pair is a range, from which each generation draws its own F.
    recombination : float, default=0.7
        The crossover probability.
    rng, seed : int, numpy.random.Generator or numpy.random.RandomState, optional
        The seed, under its new or its old name. With neither, ``numpy.random.seed`` applies.
    callback : callable, optional
        Called after each generation as ``callback(x, convergence)`` or, if its sole parameter is
        named `intermediate_result`, with the result so far. Return True or raise `StopIteration`
        to end the search; polish still follows.
    disp : bool, default=False
        Print the best cost after each generation.
    polish : bool or callable, default=True
        Refine the best member with L-BFGS-B, or trust-constr under constraints. A callable is
        called as ``polish(func, x, bounds=, constraints=)`` and returns an `OptimizeResult`.
    init : {"latinhypercube", "sobol", "halton", "random"} or array-like of shape (S, N)
        The first population. "sobol" rounds its size up to a power of two. An array needs five
        rows or more, and is clipped to the bounds.
    updating : {"immediate", "deferred"}, default="immediate"
        Whether a trial enters the population at once, or at the end of its generation. `workers`
        and `vectorized` need "deferred", and switch to it with a warning.
    workers : int or map-like callable, default=1
        A number of joblib workers, with -1 for every core, or a function that is called as
        ``workers(func, points)``. It overrides `vectorized`.
    constraints : NonlinearConstraint, LinearConstraint, Bounds or a sequence of them, optional
        The search evaluates `func` only where all hold exactly. They run in the calling process.
    x0 : array-like of shape (N,), optional
        Takes the place of the first member.
    integrality : array-like of bool, optional
        Which variables are whole numbers. Polish leaves them as they are.
    vectorized : bool, default=False
        `func` takes S points as the columns of an (N, S) array and returns (S,). Constraint
        functions take the same and return (M, S); they must also accept one point of shape (N,).

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, `fun`, `success`, `message`, `nit`, `nfev` (calls of `func`, polish included),
        `population` and `population_energies`. Also `jac` if polish improved the answer and,
        with constraints, `constr`, `constr_violation` and `maxcv`.

    See Also
    --------
    skswarm.DifferentialEvolution : Differential evolution with rates that you choose.
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> from skswarm import differential_evolution
    >>> result = differential_evolution(rosen, [(0, 2)] * 3, rng=0)
    >>> result.x.round(4)
    array([1., 1., 1.])
    """
    require_objective(func)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable or None, got {callback!r}.")
    updating, vectorized = arguments.read_modes(updating, workers, bool(vectorized))
    search_box = Box(bounds, integrality)
    violations = Violations(constraints, search_box.dim, vectorized)

    def breeder(members: range, points: Array) -> Array:
        assert callable(strategy)
        return arguments.custom_trials(strategy, members, run.decoder(points), rng)

    tol = arguments.read_number("tol", tol)
    parameters = {
        "strategy": arguments.read_strategy(strategy),
        "breeder": breeder if callable(strategy) else None,
        "mutation": arguments.read_mutation(mutation),
        "recombination": arguments.read_number("recombination", recombination),
        "updating": updating,
        "tol": tol,
        "atol": arguments.read_number("atol", atol),
    }
    method = SciPyMethod(partial(search_box.first_population, init, popsize, x0), parameters)

    settings = Settings(
        keep_evaluations=False,
        maxiter=1000 if maxiter is None else maxiter,
        rng=rng,
        vectorized=vectorized,
        workers=1 if callable(workers) or workers == 1 else workers,
    )
    settings.target = math.nan  # no cost ends the run, not even -inf
    box = Bounds(search_box.lower, search_box.upper)
    problem = read_problem(func, None, arguments.read_args(args), None, box, (), settings)
    problem = dataclasses.replace(problem, variables=search_box.variables)
    mapped = Mapped(problem.simulation, workers, func) if callable(workers) else None

    run = Evolution(method, problem, settings, violations, mapped)
    with run.opened():
        result = evolve(run, callback, tol, disp)
        if polish and not search_box.whole.all():
            polish_result(result, run, search_box, func, polish, disp)
    return settle(result)
