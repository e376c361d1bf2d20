"""A whole run as SciPy reports it: the generations, the callback and the result."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._differential_evolution.evolution import Evolution
from skswarm._engine.run.reporting import wants_result
from skswarm._types import Function

# Scripts compare these messages, so they are SciPy's to the letter.
CONVERGED = "Optimization terminated successfully."
MAXITER = "Maximum number of iterations has been exceeded."
STOPPED = "callback function requested stop early"
IN_PROGRESS = "in progress"
INFEASIBLE = "The solution does not satisfy the constraints, MAXCV = {}"

EPSILON = np.finfo(np.float64).eps


def evolve(run: Evolution, callback: Function | None, tol: float, disp: bool) -> OptimizeResult:
    run.evolve_to(0 if callback is not None or disp else math.inf)
    by_result = callback is not None and wants_result(callback)
    while run.ledger.running and not run.rule.finished:
        run.evolve_to(run.rule.iteration + 1)
        if disp:
            print(f"differential_evolution step {run.ledger.nit}: f(x)= {run.rule.members[1][0]}")
        if callback is not None and _asks_to_stop(run, callback, by_result, tol):
            return _state(run, STOPPED)
    return _state(run, CONVERGED if run.rule.finished else MAXITER)


def settle(result: OptimizeResult) -> OptimizeResult:
    if result.get("maxcv", 0) > 0:
        result.message = INFEASIBLE.format(result.maxcv)
    return result


def _asks_to_stop(run: Evolution, callback: Function, by_result: bool, tol: float) -> bool:
    state = _state(run, IN_PROGRESS)
    energies = state.population_energies
    with np.errstate(all="ignore"):
        spread = energies.std() / (abs(energies.mean()) + EPSILON)
        state.convergence = tol / (spread + EPSILON) if np.isfinite(spread) else 0.0
    try:
        if by_result:
            return bool(callback(intermediate_result=state))
        return bool(callback(state.x, state.convergence))
    except StopIteration:
        return True


def _state(run: Evolution, message: str) -> OptimizeResult:
    population, energies = run.population
    state = OptimizeResult(
        x=population[0].copy(),
        fun=energies[0],
        nfev=run.nfev,
        nit=run.ledger.nit,
        message=message,
        success=message in (CONVERGED, IN_PROGRESS),
        population=population,
        population_energies=energies,
    )
    add_violations(state, run)
    return state


def add_violations(result: OptimizeResult, run: Evolution) -> None:
    if run.violations:
        result.constr = run.violations.at(result.x)
        result.maxcv = result.constr_violation = np.concatenate(result.constr).max(initial=0)
        result.success = bool(result.success and result.maxcv == 0)
