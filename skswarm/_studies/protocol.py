"""What is the same for every optimizer in a study: the problems, the budgets and the seeds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._checks import OrNone, Whole
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.solve import solve
from skswarm._kernels.seeding import entropy_of
from skswarm._methods.base import Optimizer
from skswarm._studies.inputs import read_problems
from skswarm._types import Seed
from skswarm.problems import Problem

EVALUATIONS_PER_VARIABLE = 2000
MOST_REPEATS = 100_000
_NOT_SHARED = {
    **dict.fromkeys(
        ["bounds", "constraints", "integrality", "choices"],
        "Give it to skswarm.problems.Problem instead.",
    ),
    "x0": "Give skswarm.problems.Problem its start_bounds instead.",
    "args": "Bind them to the function with functools.partial instead.",
    "method": "List it among the optimizers instead.",
    "options": "Pass an optimizer with its parameters set, such as PSO(inertia=0.5), instead.",
    "checkpoint": "A checkpoint belongs to one run; drop it.",
}


@dataclass(frozen=True)
class Job:
    """One run."""

    optimizer: Optimizer
    problem: Problem
    seed: int
    settings: dict[str, Any]

    def __call__(self) -> OptimizeResult:
        problem = self.problem
        try:
            return solve(
                self.optimizer,
                problem,
                self._biased_start(),
                bounds=problem.bounds,
                constraints=problem.constraints,
                rng=self.seed,
                **{"keep_evaluations": False} | self.settings,
            )
        except Exception as error:
            return failure(error)

    def _biased_start(self) -> Any:
        start_bounds = self.problem.start_bounds
        if start_bounds is None or np.array_equal(start_bounds, self.problem.bounds):
            return None
        count = int(getattr(self.optimizer, "population_size", None) or 1)
        low, high = start_bounds.T
        return np.random.default_rng(self.seed).uniform(low, high, (count, len(low)))


def failure(error: BaseException) -> OptimizeResult:
    """What stands for a run that raised. Exceptions do not all pickle, so only text is kept."""
    message = f"{type(error).__name__}: {error}"
    return OptimizeResult(x=None, fun=math.nan, success=False, message=message, nfev=0)


def cost_of(result: OptimizeResult) -> float:
    """Infinite unless the run found a feasible point with a finite cost, and ended normally."""
    return float(result.fun) if result.success else math.inf


class Protocol:
    def __init__(
        self, problems: Any, repeats: int, maxfev: int | None, rng: Seed, arguments: dict[str, Any]
    ) -> None:
        self.problems = read_problems(problems)
        self.repeats = Whole(1, MOST_REPEATS)("repeats", repeats)
        maxfev = OrNone(Whole(1))("maxfev", maxfev)
        for name in arguments.keys() & _NOT_SHARED.keys():
            raise TypeError(f"{name} cannot be shared by the runs. {_NOT_SHARED[name]}")
        self._settings = [_settings(p, maxfev, arguments) for p in self.problems.values()]
        self.entropy = entropy_of("rng", rng)
        # More repeats, or more problems after these, leave these seeds as they are.
        self.seeds = np.array(
            [
                np.random.default_rng([index, self.entropy]).integers(2**53, size=self.repeats)
                for index in range(len(self.problems))
            ]
        )

    def require_usable(self, optimizer: Optimizer) -> None:
        """Raise now what every run on some problem would: a run is set up, and nothing is asked."""
        for problem, settings in zip(self.problems.values(), self._settings, strict=True):
            shape = {name: settings[name] for name in ("integrality", "choices", "maxfev")}
            optimizer.start(problem.bounds, rng=0, **shape)

    def jobs(self, optimizer: Optimizer) -> list[Job]:
        """Problem by problem, and within each, repeat by repeat."""
        cases = zip(self.problems.values(), self.seeds, self._settings, strict=True)
        return [
            Job(optimizer, problem, int(seed), settings)
            for problem, seeds, settings in cases
            for seed in seeds
        ]


def _settings(problem: Problem, maxfev: int | None, arguments: dict[str, Any]) -> dict[str, Any]:
    """The keywords of a problem's runs, checked now so that a mistake is not a failed run."""
    settings = {
        "tol": 0,  # an early stop would leave the budgets unequal
        "maxfev": maxfev or EVALUATIONS_PER_VARIABLE * problem.dim,
        "integrality": problem.integrality,
        "choices": problem.choices,
        **arguments,
    }
    checked = read_settings(settings)
    read_problem(problem, None, (), None, problem.bounds, problem.constraints, checked)
    return settings
