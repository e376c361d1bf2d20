"""Clusters of atoms, rugged real problems and hard constraints: python benchmarks/hard.py

Every run has 20,000 evaluations, and solvers restart until they are spent.
"""

import argparse
import itertools
import warnings
from functools import partial

import numpy as np
from peers import PEERS
from quality import errors, ours
from scipy import optimize
from scipy.spatial.distance import pdist
from suites import Case

import skswarm

BUDGET = 20_000
# From CEC 2011: sound waves, two potentials of silicon, radar codes, an antenna, two spacecraft.
RUGGED = {
    1: "FM",
    5: "Si(B)",
    6: "Si(C)",
    7: "radar",
    10: "antenna",
    21: "Messenger",
    22: "Cassini 2",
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
    for half, (name, solver) in itertools.product(
        (2.0, 4.0), (OURS | {"lbfgsb": restarted_lbfgsb}).items()
    ):
        if name in (command.solvers or [name]):
            box = np.full(39, half)
            cases = (
                Case("", lennard_jones, -box, box, 0, BUDGET, last_target=-50)
                for _ in range(4 * command.seeds)
            )
            print(
                f"| box of {2 * half:g} | {name} | {np.mean(list(errors(solver, cases))):.1f} |",
                flush=True,
            )


def rugged(command):
    """The median cost reached."""
    import minionpy

    print("| Solver |", *(f"{label} |" for label in RUGGED.values()))
    for name, solver in (OURS | {"minion-arrde": PEERS["minion-arrde"]}).items():
        if name in (command.solvers or [name]):
            medians = []
            for number in RUGGED:
                problem = minionpy.CEC2011Functions(number)
                lower, upper = np.transpose(problem.get_bounds())
                make = partial(
                    Case,
                    "",
                    lambda x, f=problem: f([x.tolist()])[0],
                    lower,
                    upper,
                    0,
                    BUDGET,
                    last_target=-np.inf,
                )
                medians.append(
                    np.median(list(errors(solver, (make() for _ in range(2 * command.seeds)))))
                )
            print(f"| {name} |", *(f"{median:.3g} |" for median in medians), flush=True)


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
    for name in ("auto", "slsqp"):
        if name in (command.solvers or [name]):
            runs = list(itertools.product(numbers, range(command.seeds)))
            missed = [f"g{number:02}" for number, seed in runs if not solves(name, number, seed)]
            print(
                f"| {name} | {len(runs) - len(missed)} of {len(runs)} | {' '.join(missed)} |",
                flush=True,
            )


if __name__ == "__main__":
    tables = {table.__name__: table for table in (cluster, rugged, constrained)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default all")
    parser.add_argument("--solvers", nargs="+")
    parser.add_argument("--seeds", type=int, default=5)
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in command.tables or tables:
        tables[name](command)
