"""Problems solved from their published start: python benchmarks/starts.py

They are Hock and Schittkowski's, from S2MPJ in the package optiprofiler. The odd ones are reported,
and the even ones served the design. A solver must evaluate a point that violates nothing by over
1e-6, and whose cost is within 1e-4 of the best that either solver finds with the largest budget.
"""

import contextlib
import functools
import warnings

import numpy as np
import tables
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_load
from scipy import optimize
from tables import Table

import skswarm

BUDGETS = (10, 25, 100)  # times D + 1
LEFT_OUT = {
    58,
    67,
    82,
    85,
    87,
    88,
    89,
    90,
    91,
    92,
    94,
    105,
    110,
    115,
}  # absent, or slow to evaluate


@functools.cache
def load(number):
    made = s2mpj_load(f"HS{number}")

    @functools.cache
    def at(key):
        x = np.frombuffer(key)
        below, level = np.r_[made.aub @ x - made.bub, made.cub(x)], made.aeq @ x - made.beq
        return made.fun(x), below, np.r_[level, made.ceq(x)]

    return made, at


class Spent(Exception):
    pass


def lowest(solver, number, each):
    """The least cost of a feasible point within the budget."""
    (made, at), seen = load(number), {}
    budget, start = each * (made.n + 1), made.x0.clip(made.xl, made.xu)

    def part(index, x):
        if (key := np.array(x, dtype=float).tobytes()) not in seen and len(seen) >= budget:
            raise Spent
        return seen.setdefault(key, at(key))[index]

    limits = [
        optimize.NonlinearConstraint(functools.partial(part, index), low, 0)
        for index, low in [(1, -np.inf), (2, 0)]
        if len(part(index, start))
    ]
    call = {"bounds": optimize.Bounds(made.xl, made.xu), "constraints": limits}
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        solver(functools.partial(part, 0), start, budget, **call)
    costs = [f for f, g, h in seen.values() if np.r_[g, np.abs(h), 0].max() <= 1e-6]
    return np.fmin.reduce(costs, initial=np.inf)


SOLVERS = {
    "skswarm, given the budget": lambda f, x, n, **call: skswarm.minimize(
        f, x, maxfev=n, rng=0, **call
    ),
    "skswarm, with no limit": lambda f, x, n, **call: skswarm.minimize(f, x, rng=0, **call),
    "SLSQP": lambda f, x, n, **call: optimize.minimize(
        f, x, method="SLSQP", options={"ftol": 1e-12, "maxiter": n}, **call
    ),
}

if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--problems", choices=["reported", "design"], default="reported")
    first = 1 + (parser.parse_args().problems == "design")
    numbers = sorted(set(range(first, 120, 2)) - LEFT_OUT)
    found = np.array(
        [[[lowest(s, n, each) for n in numbers] for each in BUDGETS] for s in SOLVERS.values()]
    )
    best = found.min(axis=(0, 1))
    is_solved = found < best + 1e-4 * np.maximum(np.abs(best), 1)
    table = Table("starts", f"Of {len(numbers)}", *(f"{each} (D + 1)" for each in BUDGETS))
    for name, rows in zip(SOLVERS, is_solved, strict=True):
        table.row(name, *rows.sum(axis=1))
        print(*(np.compress(~row, numbers) for row in rows), sep="\n")
