"""Builds the OptimizeResult."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._engine.state.status import Status
from skswarm._types import Array

if TYPE_CHECKING:
    from skswarm._engine.run.driver import Driver

_SUCCESSES = {
    Status.CONVERGED: "The search converged.",
    Status.MAXFEV: "The evaluation budget (maxfev) was spent.",
    Status.MAXITER: "The iteration limit (maxiter) was reached.",
    Status.MAXTIME: "The time limit (maxtime) was reached.",
    Status.TARGET: "The target was reached.",
    Status.EXHAUSTED: "The search found no new point to evaluate.",
}
_FAILURES = {
    Status.RUNNING: "The run is in progress.",
    Status.CALLBACK: "`callback` raised `StopIteration`.",
    Status.UNBOUNDED: "The cost seems to have no lower limit: it is -inf, or x grew without end.",
}


def build_result(driver: "Driver") -> OptimizeResult:
    ledger, variables = driver.ledger, driver.problem.variables
    status, message = _verdict(driver)
    population, energies = _population(driver)
    result = OptimizeResult(
        x=variables.shown(
            ledger.x if ledger.has_best else np.full_like(variables.template, np.nan)
        ),
        fun=ledger.cost,
        success=status in _SUCCESSES,
        status=int(status),
        message=message,
        nfev=ledger.nfev,
        nfail=ledger.nfail,
        nit=ledger.nit,
        stage=driver.stage_names[ledger.best_stage] if ledger.has_best else "",
        population=variables.shown_rows(population),
        population_energies=energies,
    )
    if driver.problem.constraints:
        result.maxcv = ledger.maxcv
    if driver.history is not None:
        result.history = driver.history.columns()
        if driver.history.positions is not None:
            result.positions = list(map(variables.shown_rows, driver.history.positions))
    return result


def _verdict(driver: "Driver") -> tuple[Status, str]:
    ledger, evaluator = driver.ledger, driver.evaluator
    status = Status(ledger.status)
    if status in _FAILURES:
        return status, _FAILURES[status]
    message = _SUCCESSES[status]
    if status == Status.MAXFEV and ledger.nfev < driver.schedule.maxfev:
        message = "The evaluation budget (maxfev) was spent, but for a part kept back for polish."
    why = "The search stalled." if status == Status.CONVERGED else message
    if ledger.nfev and ledger.nfail == ledger.nfev:
        return Status.NO_FINITE_COST, (
            f"No finite cost was found: fun returned NaN or inf at all {ledger.nfev} points. {why}"
        )
    if not (ledger.feasible and ledger.cost < math.inf):
        assert evaluator.best_outcome is not None
        name, excess = evaluator.feasibility.worst(evaluator.best_outcome)
        usable = " with a finite cost" if ledger.nfail else ""
        return Status.INFEASIBLE, (
            f"No feasible point{usable} was found: {name} is violated by {excess:.6g}. {why}"
        )
    if driver.schedule.window.ran_away(driver.problem.variables.encode(ledger.x)[0]):
        return Status.UNBOUNDED, _FAILURES[Status.UNBOUNDED]
    return status, message


def _population(driver: "Driver") -> tuple[Array, Array]:
    """The last population and its true costs, with the best point in the worst one's place."""
    ledger = driver.ledger
    if not ledger.has_best:
        return np.empty((0, driver.decoder.full_dim)), np.empty(0)
    x, cost = ledger.x, ledger.cost if ledger.cost < math.inf else math.inf
    if driver.rule is None or not driver.rule.started or not driver.rule.size:
        return x[None], np.array([cost])
    points, costs, violations = driver.rule.members
    population = driver.decoder(points)
    same = np.flatnonzero((population == x).all(axis=1))
    place = same[0] if same.size else np.lexsort((costs, violations))[-1]
    population[place], costs[place] = x, cost
    return population, costs
