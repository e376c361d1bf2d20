"""Checks the arguments of `pareto`, and runs a plan."""

from contextlib import ExitStack
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._checks import Whole
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.settings import read_settings
from skswarm._pareto.result import result_of
from skswarm._pareto.study import Plan, Study
from skswarm._types import Seed

MOST_POINTS = 10_000  # of a front


def solve(
    plan: Plan, has_lanes: bool, seed: Seed, fun: Any, x0: Any, args: Any, bounds: Any,
    constraints: Any, front_size: Any, **keywords: Any,
) -> OptimizeResult:  # fmt: skip
    if not callable(fun) or hasattr(type(fun), "_low_level_callable"):
        raise TypeError(f"fun must be a Python function that returns several costs, got {fun!r}.")
    front_size, settings = Whole(1, MOST_POINTS)("front_size", front_size), read_settings(keywords)
    if settings.asynchronous and not has_lanes:
        raise ValueError(
            "MOPSO moves in whole iterations, so it cannot run with asynchronous=True. Drop that, "
            "or use the default method."
        )
    problem = read_problem(fun, x0, args, None, bounds, constraints, settings, returns_costs=True)
    if problem.variables.discrete.all():  # a population would often repeat its points
        settings.cache = True
    with ExitStack() as resources:
        seed = seed if settings.rng is None else settings.rng
        study = Study(problem, settings, seed, resources, has_lanes)
        study.run(plan)
    return result_of(study, front_size)
