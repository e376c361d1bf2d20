"""Builds the OptimizeResult."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._engine.run.evaluations import evaluations_of, rows_of
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.scheduler import Scheduler
from skswarm._engine.state.feasibility_order import last_of
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._results import Failures, Result
from skswarm._space.sizes import VAST
from skswarm._space.variables import Variables
from skswarm._types import Array

SUCCESSES = {
    Status.CONVERGED: "The search converged.",
    Status.MAXFEV: "The evaluation budget (maxfev) was spent.",
    Status.MAXITER: "The iteration limit (maxiter) was reached.",
    Status.MAXTIME: "The time limit (maxtime) was reached.",
    Status.TARGET: "The target was reached.",
    Status.EXHAUSTED: "The search found no new point to evaluate.",
}
FAILURES = {
    Status.RUNNING: "The run is in progress.",
    Status.CALLBACK: "`callback` raised `StopIteration`.",
    Status.UNBOUNDED: (
        "The cost seems to have no lower limit: it is -inf, it falls without end towards a bound, "
        "or x grew without end."
    ),
}


def build_result(run: Scheduler[Minimization], is_final: bool = False) -> Result:
    """If `is_final`, it takes the record's memory."""
    ledger, variables = run.ledger, run.problem.variables
    status, message = _verdict(run)
    population, energies = _population(run)
    rows = rows_of(run.evaluator, variables, is_final)
    result = Result(
        x=variables.shown(
            ledger.x if ledger.has_best else np.full_like(variables.template, np.nan)
        ),
        fun=ledger.cost,
        success=status in SUCCESSES,
        status=int(status),
        message=message,
        nfev=ledger.nfev,
        nfail=ledger.nfail,
        failures=failures_of(ledger, variables),
        nit=ledger.nit,
        stage=ledger.stages[ledger.best_stage],
        population=variables.shown_rows(population),
        population_energies=energies,
        evaluations=evaluations_of(rows, run.evaluator, run.problem),
    )
    estimate = run.schedule.resampling and run.schedule.resampling.estimate
    samples = rows.at(ledger.x)[-(estimate.samples if estimate else 1) :]
    if (outputs := rows.outputs(samples, mean=True)) is not None:
        result.outputs = outputs
    if run.evaluator.feasibility.constraints:
        result.maxcv = ledger.maxcv
    if run.schedule.resampling is not None:
        result.fun_stderr = estimate.stderr if estimate else math.nan
    if run.problem.has_gradient:
        result.njev = ledger.nfev if run.problem.jac is None else run.evaluator.njev
    if run.schedule.curvature is not None and ledger.has_best:
        result.update(run.schedule.curvature.fields())
    if run.history is not None:
        result.history = run.history.columns()
        if run.history.positions is not None:
            result.positions = list(map(variables.shown_rows, run.history.positions))
    return result


def failures_of(ledger: Ledger, variables: Variables) -> Failures:
    shown = variables.shown
    return Failures(OptimizeResult(x=shown(x.copy()), reason=why) for x, why in ledger.failures)


def with_failures(message: str, ledger: Ledger) -> str:
    if not ledger.nfail:
        return message
    return f"{message} {ledger.nfail} of {ledger.nfev} evaluations failed; see failures."


def _verdict(run: Scheduler[Minimization]) -> tuple[Status, str]:
    ledger, evaluator = run.ledger, run.evaluator
    status = Status(ledger.status)
    if status in FAILURES:
        return status, FAILURES[status]
    if outage := evaluator.outage:
        return Status.NO_FINITE_COST, outage
    message = ledger.message or SUCCESSES[status]
    if (
        status == Status.MAXFEV
        and ledger.nfev < run.schedule.maxfev
        and not run.schedule.resampling
    ):
        message = "The evaluation budget (maxfev) was spent, but for a part kept back for polish."
    why = "The search stalled." if status == Status.CONVERGED else message
    if ledger.nfev and ledger.nfail == ledger.nfev:
        return Status.NO_FINITE_COST, (
            f"No finite cost was found: fun returned NaN or inf at all {ledger.nfev} points. {why}"
        )
    if not (ledger.feasible and ledger.cost < math.inf):
        assert evaluator.best_outcome is not None
        worst = evaluator.feasibility.worst(evaluator.best_outcome)
        cure = " If a miss so slight does not matter, give ctol." * bool(evaluator.near_miss)
        usable = " with a finite cost" if ledger.nfail else ""
        return Status.INFEASIBLE, f"No feasible point{usable} was found: {worst}. {why}{cure}"
    if run.schedule.window.ran_away(run.problem.variables.encode(ledger.x)[0]):
        return Status.UNBOUNDED, FAILURES[Status.UNBOUNDED]
    for variable in run.schedule.stepped_over():
        name = run.problem.variables.key(variable)
        return Status.STEPPED_OVER, (
            f"Nothing beat x0, but the range of variable {name} is over "
            f"{VAST:,.0f} times its start, so the search stepped over it. Narrow the bounds, "
            "declare Real(..., log=True) with limits of one sign, or use the default method."
        )
    for name in sorted(evaluator.wrong_derivatives):
        message += f" {name} is wrong, and was left out."
    return status, with_failures(message, ledger)


def _population(run: Scheduler[Minimization]) -> tuple[Array, Array]:
    """The last population and its true costs, with the best point in the worst one's place."""
    ledger = run.ledger
    if not ledger.has_best:
        return np.empty((0, run.decoder.full_dim)), np.empty(0)
    x, cost = ledger.x, ledger.cost if ledger.cost < math.inf else math.inf
    if run.rule is None or not run.rule.started or not run.rule.size:
        return x[None], np.array([cost])
    points, costs, violations = run.rule.members
    population = run.decoder(points)
    same = np.flatnonzero((population == x).all(axis=1))
    place = same[0] if same.size else last_of(costs, violations)
    population[place], costs[place] = x, cost
    return population, costs
