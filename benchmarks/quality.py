"""The share of targets reached within a budget: python benchmarks/quality.py [table ...]

The targets are 51 errors from 1e2 down to 1e-8. Solvers restart until the budget is spent.
"""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import tables
from peers import LABELS, PEERS
from suites import SUITES, BudgetSpent, Case, share_of_targets
from tables import Table
from threadpoolctl import threadpool_limits
from timing import scratch_folder

import skswarm

Solver = Callable[[Case, int], object]


TITLES = {
    "bbob": "BBOB",
    "classic": "Textbook functions",
    "cec2014": "CEC 2014",
    "cec2017": "CEC 2017",
    "cec2022": "CEC 2022",
    "bbob-constrained": "BBOB with constraints",
    "bbob-mixint": "BBOB with integers",
}
FIRST_INSTANCE = 201  # design work uses those below 200
MINE = {"auto": "skswarm's default", "cma-es": "skswarm's `cma-es`", "lshade": "skswarm's `lshade`"}
NAMES = MINE | LABELS


class Trial(NamedTuple):
    suite: str
    dim: int
    budget: int

    def __str__(self) -> str:
        return f"{TITLES[self.suite]}: {self.dim} variables, {self.budget:,} evaluations"


class Contest(NamedTuple):
    trials: list[Trial]
    solvers: list[str]
    instances: int


SLOW_PEERS = ["cma-lq", "nevergrad"]  # one run can take half a minute
MOST_EVALUATIONS = {"nevergrad": 1000}  # with 20,000, one run takes about four minutes
CONSTRAINED = ["auto", "lshade", "scipy-slsqp", "scipy-de"]  # those that take constraints
SHORT, LONG = Trial("bbob", 10, 1000), Trial("bbob", 10, 20_000)
CONTESTS = {
    "answers": Contest(
        [
            *(SHORT, Trial("bbob", 5, 10_000), LONG, Trial("bbob", 20, 40_000)),
            *(Trial(suite, 10, 20_000) for suite in ("classic", "cec2017", "cec2022")),
        ],
        [name for name in NAMES if name not in SLOW_PEERS],
        instances=2,
    ),
    "slow_peers": Contest([SHORT, LONG], ["auto", *SLOW_PEERS], instances=1),
    "constraints": Contest([Trial("bbob-constrained", 10, 10_000)], CONSTRAINED, instances=1),
    "integers": Contest([Trial("bbob-mixint", 10, 20_000)], CONSTRAINED, instances=5),
}


def ours(method, case: Case, seed: int) -> None:
    skswarm.minimize(
        case,
        bounds=case.bounds,
        constraints=case.constraints,
        integrality=case.integrality,
        method=method,
        maxfev=case.budget - case.calls,
        rng=seed,
    )


def errors(solver: Solver, cases: Iterable[Case]) -> Iterator[float]:
    for number, case in enumerate(cases):
        seeds = itertools.count(1000 * number)
        with contextlib.suppress(BudgetSpent), warnings.catch_warnings(action="ignore"):
            while not case.over:
                solver(case, next(seeds))
        yield case.error


def score(solver: Solver, trial: Trial, instances: range) -> float:
    cases = SUITES[trial.suite](trial.dim, trial.budget, instances)
    return float(np.mean([share_of_targets(error) for error in errors(solver, cases)]))


def report(name: str, solvers: list[str] | None, count: int | None) -> None:
    trials, entrants, usual = CONTESTS[name]
    table = Table(name, "Solver", *map(str, trials), labels=map(NAMES.get, entrants))
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + (count or usual))
    for entrant in entrants:
        for trial in trials if entrant in (solvers or entrants) else []:
            solver = PEERS.get(entrant) or partial(ours, entrant)
            is_too_long = trial.budget > MOST_EVALUATIONS.get(entrant, trial.budget)
            cell = "too slow" if is_too_long else f"{score(solver, trial, instances):.2f}"
            table.cell(NAMES[entrant], str(trial), cell)


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(CONTESTS)}; default all")
    parser.add_argument("--solvers", nargs="+", choices=NAMES, help="default all")
    parser.add_argument("--instances", type=int, help="of each problem")
    command = parser.parse_args()
    with threadpool_limits(1), scratch_folder():
        for name in command.tables or CONTESTS:
            report(name, command.solvers, command.instances)
