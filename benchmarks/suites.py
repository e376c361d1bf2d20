"""Test suites for the quality benchmark, and a wrapper that enforces the budget."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import NonlinearConstraint
from timing import scratch_folder

from skswarm import problems

TARGETS = np.logspace(2, -8, 51)
CTOL = 1e-8
CLASSIC = [
    *("rosenbrock", "schwefel_2_21", "schwefel_2_22", "happy_cat", "dixon_price", "step", "ackley"),
    *("griewank", "levy", "rastrigin", "schaffer_7", "styblinski_tang", "weierstrass"),
    *("composition_1", "hybrid_1", "hybrid_2", "hybrid_4"),
]
CEC_MINIMA = {
    2014: {number: 100 * number for number in range(1, 31)},
    2017: {number: 100 * number for number in (1, *range(3, 31))},
    2022: dict(enumerate((300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700), 1)),
}


class BudgetSpent(Exception):
    pass


@dataclass
class Case:
    """One problem. It counts calls and keeps the least error itself, so no solver is trusted."""

    label: str
    fun: Callable[[np.ndarray], float]
    lower: np.ndarray
    upper: np.ndarray
    minimum: float
    budget: int
    limits: Callable[[np.ndarray], np.ndarray] | None = None  # feasible where at most 0
    integrality: np.ndarray | None = None
    last_target: float = TARGETS[-1]  # the error that ends the run
    calls: int = 0
    limit_calls: int = 0
    error: float = np.inf
    _limits_at: bytes = b""

    def __call__(self, x) -> float:
        if self.over:
            raise BudgetSpent
        self.calls += 1
        value = self.fun(x)
        if value - self.minimum < self.error and self.allows(x):
            self.error = value - self.minimum
        return value

    def allows(self, x) -> bool:
        return bool(
            np.all((x >= self.lower) & (x <= self.upper))
            and (self.limits is None or np.all(self.limits(x) <= CTOL))
        )

    def charged_limits(self, x) -> np.ndarray:
        """The constraints, for a solver. They have a budget of their own, of the same size."""
        if self.over:
            raise BudgetSpent
        self.limit_calls += x.tobytes() != self._limits_at
        self._limits_at = x.tobytes()
        return self.limits(x)

    def value_or_huge(self, x) -> float:
        """For solvers in C++, which an exception should not cross and inf may crash."""
        return 1e30 if self.over else self(x)

    @property
    def over(self) -> bool:
        return (
            self.calls >= self.budget
            or self.limit_calls > self.budget
            or self.error <= self.last_target
        )

    @property
    def constraints(self) -> list[NonlinearConstraint]:
        return [] if self.limits is None else [NonlinearConstraint(self.charged_limits, -np.inf, 0)]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))


def share_of_targets(error: float, targets: np.ndarray = TARGETS) -> float:
    return float(np.mean(error <= targets))


def bbob(dim: int, budget: int, instances: range) -> Iterator[Case]:
    import ioh

    for number in range(1, 25):
        for instance in instances:
            problem = ioh.get_problem(number, instance, dim, ioh.ProblemClass.BBOB)
            box = problem.bounds
            yield Case(f"f{number}", problem, box.lb, box.ub, problem.optimum.y, budget)


def cec(year: int, dim: int, budget: int, instances: range) -> Iterator[Case]:
    """Mostly hybrid and composition functions. There is one instance, run with several seeds."""
    import minionpy

    box = np.full(dim, 100.0)
    for number, minimum in CEC_MINIMA[year].items():
        problem = getattr(minionpy, f"CEC{year}Functions")(number, dim)
        for _ in instances:
            yield Case(
                f"f{number}", lambda x, f=problem: f([x.tolist()])[0], -box, box, minimum, budget
            )


def classic(dim: int, budget: int, instances: range) -> Iterator[Case]:
    """Each function as it is and rotated, in a box cut so that the optimum is near its walls."""
    for name, rotate, instance in itertools.product(CLASSIC, (False, True), instances):
        problem = problems.get(name, dim, shift=True, rotate=rotate, rng=instance)
        rng = np.random.default_rng(instance)
        lower, upper = problem.bounds.T
        gap, side = rng.uniform(0, 0.03, dim) * (upper - lower), rng.integers(3, size=dim)
        lower = np.where(side == 0, problem.minimizer - gap, lower)
        upper = np.where(side == 1, problem.minimizer + gap, upper)
        yield Case(name + " rotated" * rotate, problem.fun, lower, upper, problem.minimum, budget)


def coco(name: str, dim: int, budget: int, instances: range) -> Iterator[Case]:
    import cocoex

    listed = ",".join(map(str, instances))
    for problem in cocoex.Suite(name, f"instances: {listed}", f"dimensions: {dim}"):
        with scratch_folder():  # COCO tells its optimum only by writing this file
            problem._best_parameter("print")
            optimum = np.loadtxt("._bbob_problem_best_parameter.txt")
        whole = np.arange(dim) < problem.number_of_integer_variables
        yield Case(
            f"f{problem.id_function}",
            problem,
            problem.lower_bounds,
            problem.upper_bounds,
            problem(optimum),
            budget,
            limits=problem.constraint if problem.number_of_constraints else None,
            integrality=whole if whole.any() else None,
        )


SUITES = {
    "bbob": bbob,
    "classic": classic,
    "cec2014": partial(cec, 2014),
    "cec2017": partial(cec, 2017),
    "cec2022": partial(cec, 2022),
    "bbob-constrained": partial(coco, "bbob-constrained"),
    "bbob-mixint": partial(coco, "bbob-mixint"),
}
