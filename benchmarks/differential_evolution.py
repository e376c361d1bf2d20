"""differential_evolution beside SciPy's: python benchmarks/differential_evolution.py [section]"""

import itertools
from functools import partial

import numpy as np
import tables
from scipy import optimize, stats
from tables import Table
from threadpoolctl import threadpool_limits
from timing import nanoseconds, sphere

import skswarm
from skswarm import problems

BOTH = (skswarm.differential_evolution, optimize.differential_evolution)
OUR_SHARE = 5  # our runs for each of SciPy's: they cost little, and sharpen the test
SCHEMES = ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")


def column_sphere(x):
    return np.einsum("ij,ij->j", x, x)


def trial(solver, seed, fun=sphere, dim=30, maxiter=100, **arguments):
    """Returns the number of trial points, feasible or not."""
    result = solver(
        fun, [(-5, 10)] * dim, maxiter=maxiter, tol=0, polish=False, seed=seed, **arguments
    )
    return (result.nit + 1) * len(result.population)


def speed(command):
    """x.dot(x) in 30 variables for 100 generations, with the default population and no polish."""
    above_one = optimize.NonlinearConstraint(lambda x: x[0] + x[1], 1, np.inf)
    cases = {
        "Defaults": {},
        "Deferred updating": {"updating": "deferred"},
        "Vectorized": {"fun": column_sphere, "vectorized": True, "updating": "deferred"},
        "With a callback": {"callback": lambda x, convergence: None},
        "With a constraint": {"constraints": above_one},
        "2 variables, 30 generations": {"dim": 2, "maxiter": 30},
    }
    table = Table("de_speed", "Call", "skswarm (ns)", "SciPy (ns)", "Speed-up")
    for name, arguments in cases.items():
        trials = [partial(trial, solver, **arguments) for solver in BOTH]
        ours, theirs = nanoseconds(*trials, repeats=command.repeats)
        table.row(name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{theirs / ours:.0f}x")


def quality_cases():
    def turned(name):
        return problems.get(name, 5, shift=True, rotate=True)

    for name in ("elliptic", "rosenbrock", "rastrigin", "griewank"):
        yield name, turned(name), {}
    for name in ("spring", "speed_reducer"):
        yield name, problems.get(name), {}
    ackley = turned("ackley")
    for strategy in (scheme + crossover for scheme in SCHEMES for crossover in ("bin", "exp")):
        yield f"ackley, {strategy}", ackley, {"strategy": strategy}
    yield "ackley, deferred", ackley, {"updating": "deferred"}
    yield "ackley, sobol", ackley, {"init": "sobol"}


def error(solver, problem, seed, **arguments):
    arguments |= {"constraints": problem.constraints, "integrality": problem.integrality}
    result = solver(
        problem, problem.bounds, maxiter=30, tol=0, polish=False, seed=seed, **arguments
    )
    return result.fun - problem.minimum


def quality(command):
    """Median error after 30 generations, with no polish. p is from a two-sided rank-sum test."""
    print("| Case | skswarm | SciPy | Chance that ours is lower | p |\n|---|---|---|---|---|")
    # A seed fixes the first population and each F, so cases that shared one would err together.
    seeds, chances = itertools.count(), []
    counts = (OUR_SHARE * command.seeds, command.seeds)
    for name, problem, arguments in quality_cases():
        ours, theirs = (
            [error(solver, problem, next(seeds), **arguments) for _ in range(count)]
            for solver, count in zip(BOTH, counts, strict=True)
        )
        test = stats.mannwhitneyu(theirs, ours)
        chances.append(test.statistic / np.prod(counts))
        medians = f"{np.median(ours):.3g} | {np.median(theirs):.3g}"
        print(f"| {name} | {medians} | {chances[-1]:.2f} | {test.pvalue:.2g} |", flush=True)
    table = Table("de_quality", "Cases", "Chance that ours ends lower", "Standard error")
    table.row(len(chances), f"{np.mean(chances):.3f}", f"{stats.sem(chances):.3f}")


SECTIONS = {section.__name__: section for section in (speed, quality)}

if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--repeats", type=int, default=3, help="timings of each case")
    parser.add_argument("--seeds", type=int, default=20, help="SciPy's runs of each case")
    command = parser.parse_args()
    with threadpool_limits(1):
        for name in command.sections or SECTIONS:
            print(f"\n{name}: {SECTIONS[name].__doc__}\n")
            SECTIONS[name](command)
