"""Clusters of atoms, rugged real problems and hard constraints: python benchmarks/hard.py

Every run has 20,000 evaluations, and solvers restart until they are spent.
"""

import itertools
import warnings
from collections import Counter
from functools import partial

import numpy as np
import tables
from peers import PEERS
from quality import NAMES, errors, ours
from scipy import optimize
from scipy.spatial.distance import pdist
from suites import Case
from tables import Table

import skswarm

BUDGET = 20_000
FIRST_SEED = 500  # of the constrained runs; design work uses those below
# From CEC 2011: sound waves, two potentials of silicon, radar codes, an antenna, two spacecraft,
# and the dispatch of generators, whose demand is a penalty.
RUGGED = {
    1: "FM sound",
    5: "Silicon B",
    6: "Silicon C",
    7: "Radar code",
    10: "Antenna",
    21: "Messenger",
    22: "Cassini 2",
    15: "15 generators",
    16: "40 generators",
}
OURS = {name: partial(ours, name) for name in ("auto", "cma-es", "lshade")}


def lennard_jones(x):
    sixth = pdist(x.reshape(-1, 3), "sqeuclidean") ** -3
    return 4 * (sixth**2 - sixth).sum()


def restarted_lbfgsb(case, seed):
    start = np.random.default_rng(seed).uniform(case.lower, case.upper)
    optimize.minimize(case, start, method="L-BFGS-B", bounds=case.bounds)


def cluster(command):
    """The mean energy reached with 13 atoms, whose least is -44.33."""
    halves = (2.0, 4.0)
    table = Table("cluster", "Solver", *(f"In a cube with a side of {2 * h:g}" for h in halves))

    def energy(solver, box):
        runs = range(4 * command.seeds)
        cases = (Case("", lennard_jones, -box, box, 0, BUDGET, last_target=-50) for _ in runs)
        return f"{np.mean(list(errors(solver, cases))):.1f}"

    for name, solver in (OURS | {"lbfgsb": restarted_lbfgsb}).items():
        if name in (command.solvers or [name]):
            label = NAMES.get(name, "SciPy's L-BFGS-B, restarted")
            table.row(label, *(energy(solver, np.full(39, half)) for half in halves))


def rugged_costs(solver, number, runs):
    import minionpy

    problem = minionpy.CEC2011Functions(number)
    lower, upper = np.transpose(problem.get_bounds())
    make = partial(Case, "", lambda x: problem([x.tolist()])[0], lower, upper, 0, BUDGET)
    return list(errors(solver, (make(last_target=-np.inf) for _ in range(runs))))


def rugged(command):
    """The mean cost reached, and the share of pairings with another solver's run that it loses."""
    costs = partial(rugged_costs, runs=3 * command.seeds)
    solvers = OURS | {"minion-arrde": PEERS["minion-arrde"]}
    runs = np.array([[costs(solver, number) for number in RUGGED] for solver in solvers.values()])
    runs = runs.round(4)  # so that runs which reach the same minimum draw
    table = Table("rugged", "Solver", *RUGGED.values(), "Share of pairings lost")
    for row, name in enumerate(solvers):
        leads = np.delete(runs, row, axis=0)[..., None] - runs[row][:, None]
        means = (f"{m:.3g}" if abs(m) < 1000 else f"{m:,.0f}" for m in runs[row].mean(axis=1))
        table.row(NAMES[name], *means, f"{(1 - np.sign(leads).mean()) / 2:.0%}")


class Solved(Exception):
    pass


def solves(name, number, seed):
    """Whether a point within 1e-4 of CEC 2006's best known cost, and of its equalities, is met."""
    import pygmo

    problem = pygmo.problem(kind := pygmo.cec2006(number))
    least, equalities = problem.fitness(kind.best_known())[0], problem.get_nec()
    bounds, seen = np.transpose(problem.get_bounds()), {}
    slack = np.where(np.arange(problem.get_nc()) < equalities, 1e-4, 0)
    lower = np.where(slack, -slack, -np.inf)

    def values(x):
        if (key := x.tobytes()) not in seen:
            if len(seen) >= BUDGET:
                raise Solved(False)
            seen[key] = row = problem.fitness(x)
            inside = (bounds[:, 0] <= x).all() and (x <= bounds[:, 1]).all()
            holds = ((row[1:] >= lower - 1e-8) & (row[1:] <= slack + 1e-8)).all()
            if inside and holds and row[0] <= least + 1e-4 * max(abs(least), 1):
                raise Solved(True)
        return seen[key]

    # The best known costs use the equalities' slack, so it is given to the solvers.
    arguments = {
        "bounds": bounds,
        "constraints": optimize.NonlinearConstraint(lambda x: values(x)[1:], lower, slack),
    }
    rng = np.random.default_rng(seed)
    try:
        while True:
            if name == "auto":
                skswarm.minimize(lambda x: values(x)[0], maxfev=BUDGET, rng=rng, **arguments)
            else:
                options = {"ftol": 1e-12, "maxiter": 1000}
                optimize.minimize(
                    lambda x: values(x)[0],
                    rng.uniform(*bounds.T),
                    method="SLSQP",
                    options=options,
                    **arguments,
                )
    except Solved as end:
        return end.args[0]


def constrained(command):
    """Problem 20 has no known feasible point, and no solver is known to solve 22 at this budget."""
    numbers = [number for number in range(1, 25) if number not in (20, 22)]
    table = Table("hard_constraints", "Solver", "Runs solved", "Misses on each problem")
    for name in ("auto", "scipy-slsqp"):
        if name in (command.solvers or [name]):
            runs = list(
                itertools.product(numbers, range(FIRST_SEED, FIRST_SEED + 3 * command.seeds))
            )
            missed = [f"g{number:02}" for number, seed in runs if not solves(name, number, seed)]
            counts = ", ".join(f"{label}: {count}" for label, count in Counter(missed).items())
            table.row(NAMES[name], f"{len(runs) - len(missed)} of {len(runs)}", counts or "none")


if __name__ == "__main__":
    measures = {table.__name__: table for table in (cluster, rugged, constrained)}
    parser = tables.parser(__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(measures)}; default all")
    parser.add_argument("--solvers", nargs="+", help="the rugged table always has all")
    parser.add_argument("--seeds", type=int, default=8)
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in command.tables or measures:
        measures[name](command)
