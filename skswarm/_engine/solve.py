"""The engine's front door."""

import contextlib
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.posed import read_problem, require_objective
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.driver import Driver
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.result import build_result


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
    driver = Driver(method, problem, settings, kind=Minimization)
    run(driver)
    return build_result(driver)


def run(driver: Driver[Any]) -> None:
    """To the end, with the evaluations made here or by the workers."""
    with driver.resources:
        if driver.is_asynchronous:
            return _run_asynchronously(driver)
        while (batch := driver.advance()) is not None:
            driver.evaluator.fill(batch)


def _run_asynchronously(driver: Driver[Any]) -> None:
    from skswarm._engine.run.flow import Flow
    from skswarm._engine.run.relay import Relay

    with contextlib.closing(Flow(driver)) as flow:
        flow.resume()
        Relay(flow, driver.evaluator, driver.settings).run()
