"""The engine's front door."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.posed import read_problem, require_objective
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.result import build_result
from skswarm._engine.run.scheduler import Scheduler
from skswarm._engine.state.status import Status

PARTIAL = "The result so far is in this exception's partial_result."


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
    # A callback may have kept an intermediate result, which reads the record later.
    return run(scheduler, partial(build_result, scheduler, is_final=settings.callback is None))


def run(scheduler: Scheduler[Any], result: Callable[[], OptimizeResult]) -> OptimizeResult:
    """To the end, with the evaluations made here or by the workers."""
    batch = None
    try:
        with scheduler.resources:
            if scheduler.is_asynchronous:
                _run_asynchronously(scheduler)
            while not scheduler.is_asynchronous and (batch := scheduler.advance()) is not None:
                scheduler.evaluator.fill(batch)
    except (Exception, KeyboardInterrupt) as error:
        # Nothing may hide the error itself, which might not even take attributes.
        with contextlib.suppress(Exception):
            if batch is not None:
                batch.salvage()
            _attach(error, result())
        raise
    return result()


def _attach(error: Any, so_far: OptimizeResult) -> None:
    message = f"The run was interrupted by {type(error).__name__}."
    so_far.update(success=False, status=int(Status.RUNNING), message=message)
    error.partial_result = so_far
    if so_far.nfev and PARTIAL not in getattr(error, "__notes__", ()):
        error.add_note(PARTIAL)


def _run_asynchronously(scheduler: Scheduler[Any]) -> None:
    from skswarm._engine.run.asynchronous import AsynchronousLoop
    from skswarm._engine.run.worker_feed import WorkerFeed

    with contextlib.closing(AsynchronousLoop(scheduler)) as trials:
        trials.resume()
        WorkerFeed(trials, scheduler.evaluator, scheduler.settings).run()
