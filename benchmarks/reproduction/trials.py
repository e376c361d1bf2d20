"""What the studies share: seeded runs, the papers' printed figures, ranks and tables."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

import skswarm


class Effort(NamedTuple):
    runs: int
    share: float  # of the paper's budget
    functions: tuple[int, ...] = ()  # their numbers in the paper; none means all

    def __str__(self):
        return f"{self.runs} run{'s' * (self.runs > 1)} at {self.share:.0%} of the budget"


def final_costs(method, instances, effort, **limits):
    """Run k is on `instances[k]` with seed k, and spends its budget. Infeasible answers are inf."""
    limits = {name: max(round(limit * effort.share), 1) for name, limit in limits.items()}
    costs = []
    for seed, problem in enumerate(instances):
        x0 = None
        if not np.array_equal(problem.start_bounds, problem.bounds):
            shape = (method.population_size, problem.dim)
            x0 = np.random.default_rng(seed).uniform(*problem.start_bounds.T, shape)
        result = skswarm.minimize(
            problem,
            x0,
            method=method,
            bounds=problem.bounds,
            constraints=problem.constraints,
            tol=0,
            polish=False,
            rng=seed,
            **limits,
        )
        costs.append(result.fun if result.success or not problem.constraints else np.inf)
    return np.array(costs)


def suite_instances(name, dim, effort, **changes):
    """For each problem of a suite, an instance for each run, with its own shifts and rotations."""
    suites = [skswarm.problems.suite(name, dim, rng=k, **changes) for k in range(effort.runs)]
    return list(zip(*suites, strict=True))


def printed_figures(table):
    """{(function's number, dim): {method: figure}}, as far as the paper's table is legible."""
    with (Path(__file__).parent / "printed" / f"{table}.csv").open() as file:
        return {
            (int(row.pop("function")), int(row.pop("dim"))): {k: float(v) for k, v in row.items()}
            for row in csv.DictReader(file)
        }


def mean_ranks(figures):
    """Each column's average rank over the rows; 1 is the least figure, and ties share."""
    return rankdata(figures, axis=1).mean(axis=0)


def beside(ours, printed, digits=2):
    """Our figure, with the printed one in brackets if there is one."""
    text = number(ours, digits)
    return text if printed is None else f"{text} ({number(printed, digits)})"


def number(value, digits=2):
    value = float(f"{value:.{digits}g}")
    if value == 0 or 1e-3 <= abs(value) < 1e5 or not np.isfinite(value):
        return f"{value:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"
