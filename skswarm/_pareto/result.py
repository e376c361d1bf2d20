"""Builds the result of `pareto`."""

import numpy as np

from skswarm._engine.run.evaluations import evaluations_of, rows_of
from skswarm._engine.run.result import FAILURES, SUCCESSES, failures_of, with_failures
from skswarm._engine.state.record import Kind
from skswarm._engine.state.status import Status
from skswarm._pareto.designs import Designs
from skswarm._pareto.study import Study
from skswarm._pareto.subset_selection import select_subset
from skswarm._results import Result


def result_of(study: Study, front_size: int) -> Result:
    ledger, best = study.ledger, study.archive.best()
    with np.errstate(all="ignore"):
        front = best.at(select_subset(best.costs, front_size))
        status, message = _verdict(study, front)
    shown, variables = front.in_order(), study.problem.variables
    for x in shown.x[shown.violations == 0]:
        ledger.record.mark(np.ascontiguousarray(x), Kind.BEST)
    rows = rows_of(study.evaluator, variables, is_final=study.settings.callback is None)
    result = Result(
        study.shown(front),
        success=status in SUCCESSES,
        status=int(status),
        message=message,
        nfev=ledger.nfev,
        nfail=ledger.nfail,
        failures=failures_of(ledger, study.problem.variables),
        nit=ledger.nit,
        evaluations=evaluations_of(rows, study.evaluator, study.problem),
    )
    if (outputs := rows.outputs([row for x in shown.x for row in rows.at(x)[-1:]])) is not None:
        result.outputs = outputs
    if not study.problem.constraints:
        del result["maxcv"]
    return result


def _verdict(study: Study, front: Designs) -> tuple[Status, str]:
    ledger, status = study.ledger, Status(study.ledger.status)
    if outage := study.evaluator.outage:
        return Status.NO_FINITE_COST, outage
    if ledger.nfail == ledger.nfev > 0:
        return Status.NO_FINITE_COST, f"fun returned NaN or inf at all {ledger.nfev} points."
    if status in FAILURES:
        return status, FAILURES[status]
    message, feasibility = SUCCESSES[status], study.evaluator.feasibility
    if front.violations[0] > 0:
        excess = study.tabulate.excess(front.values)[0]
        row = int(np.argmax(excess * feasibility.limits.weight))
        return Status.INFEASIBLE, (
            f"No feasible point was found: {feasibility.name_of(row)} is violated by "
            f"{excess[row]:.6g}. {message}"
        )
    if study.box.ran_away(front.x):
        return Status.UNBOUNDED, "The front seems to have no end, for x grew without limit."
    if study.archive.size == 1:
        message += " One point was best in every cost, so they may not conflict."
    return status, with_failures(message, ledger)
