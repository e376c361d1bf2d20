"""The engine's front door."""

import contextlib
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.posed import read_problem, require_objective
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.result import build_result
from skswarm._engine.run.scheduler import Scheduler


def solve(
    method: Method,
    fun: Any,
    x0: Any = None,
    args: Any = (),
    jac: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    **keywords: Any,
) -> OptimizeResult:
    require_objective(fun)
    settings = read_settings(keywords)
    problem = read_problem(fun, x0, args, jac, bounds, constraints, settings)
    scheduler = Scheduler(method, problem, settings, kind=Minimization)
    run(scheduler)
    return build_result(scheduler)


def run(scheduler: Scheduler[Any]) -> None:
    """To the end, with the evaluations made here or by the workers."""
    with scheduler.resources:
        if scheduler.is_asynchronous:
            return _run_asynchronously(scheduler)
        while (batch := scheduler.advance()) is not None:
            scheduler.evaluator.fill(batch)


def _run_asynchronously(scheduler: Scheduler[Any]) -> None:
    from skswarm._engine.run.asynchronous import AsynchronousLoop
    from skswarm._engine.run.worker_feed import WorkerFeed

    with contextlib.closing(AsynchronousLoop(scheduler)) as trials:
        trials.resume()
        WorkerFeed(trials, scheduler.evaluator, scheduler.settings).run()
