"""Evaluations to come within 0.01% of each design's best known cost: python benchmarks/designs.py

The gear train's cost must fall under 1e-9. Every solver is restarted until 20,000 are spent.
"""

import contextlib
import itertools
import warnings
from functools import partial

import numpy as np
import quality
import tables
from peers import PEERS
from suites import BudgetSpent, Case
from tables import Table

from skswarm import problems

NAMES = [
    "spring",
    "welded_beam",
    "pressure_vessel",
    "speed_reducer",
    "three_bar_truss",
    "gear_train",
]
SOLVERS = {"auto": partial(quality.ours, "auto")} | {
    n: PEERS[n] for n in ("scipy-slsqp", "scipy-de")
}
BUDGET = 20_000


def case_for(name: str) -> Case:
    """Stock sizes become their indices, which every solver can take."""
    problem = problems.get(name)
    lower, upper = problem.bounds.T.copy()
    whole = np.resize(False if problem.integrality is None else problem.integrality, problem.dim)
    stock = problem.choices or {}
    for index, values in stock.items():
        lower[index], upper[index], whole[index] = 0, len(values) - 1, True

    def sized(x):
        return np.array([stock[i][round(v)] if i in stock else v for i, v in enumerate(x)])

    goal = 1e-9 if name == "gear_train" else problem.minimum * 1.0001
    case = Case(name, lambda x: problem.fun(sized(x)), lower, upper, goal, BUDGET, last_target=0)
    case.integrality = whole if whole.any() else None
    if problem.constraints:
        case.limits = lambda x: problem.constraints[0].fun(sized(x))
    return case


def evaluations(solver, name: str, seed: int) -> float:
    """Points at which the cost or the constraints were asked for; infinite for a failure."""
    case, seeds = case_for(name), itertools.count(100_000 * seed)
    with contextlib.suppress(BudgetSpent), warnings.catch_warnings(action="ignore"):
        while not case.over:
            solver(case, next(seeds))
    return max(case.calls, case.limit_calls) if case.error <= 0 else np.inf


def summary(counts) -> str:
    median, solved = np.median(counts), np.isfinite(counts).sum()
    text = f"{median:,.0f}" if median < np.inf else f"over {BUDGET:,}"
    return text if solved == len(counts) else f"{text} (solved {solved} of {len(counts)})"


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=15)
    seeds = range(parser.parse_args().seeds)
    table = Table("designs", "Design", *(quality.NAMES[name] for name in SOLVERS))
    for name in NAMES:
        runs = [[evaluations(solver, name, seed) for seed in seeds] for solver in SOLVERS.values()]
        table.row(name.replace("_", " ").capitalize(), *map(summary, runs))
