"""The engine's front door."""

from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.posed import read_problem, require_objective
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.driver import Driver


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
    driver = Driver(method, problem, settings)
    if not driver.is_asynchronous:
        return driver.run()
    from skswarm._engine.run.flow import Flow
    from skswarm._engine.run.relay import Relay

    flow = Flow(driver)
    try:
        flow.resume()
        Relay(flow, driver.evaluator, settings).run()
    finally:
        flow.close()
        driver.release()
    return driver.result()
