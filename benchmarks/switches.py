"""On/off variables that gate continuous ones: python benchmarks/switches.py

A run has 20,000 evaluations, and succeeds within 0.1% of the least cost over all the settings.
That is found by SLSQP from several starts at each setting.
"""

import itertools
import warnings

import numpy as np
import tables
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint
from tables import Table

import skswarm

BUDGET = 20_000


def generators(rng, n):
    """Each is off, or between 30% and 100% of its capacity. Together they meet a demand exactly."""
    size, unit, fixed = rng.uniform(50, 200, n), rng.uniform(12, 28, n), rng.uniform(100, 900, n)
    demand, eye = rng.uniform(0.3, 0.6) * size.sum(), np.eye(n)
    constraints = [
        LinearConstraint(np.c_[eye, -np.diag(size)], -np.inf, 0),
        LinearConstraint(np.c_[eye, -0.3 * np.diag(size)], 0, np.inf),
        LinearConstraint(np.r_[np.ones(n), np.zeros(n)], demand, demand),
    ]
    return lambda x: unit @ x[:n] + fixed @ x[n:], [(0, s) for s in size], constraints


def pumps(rng, n):
    """A pump's speed counts only while it is on. Flows are in cubic metres a second."""
    flow, power, idle = (
        rng.uniform(0.01, 0.05, n),
        rng.uniform(2e3, 2e4, n),
        rng.uniform(3e2, 3e3, n),
    )
    stall, need = rng.uniform(0.1, 0.3, n), rng.uniform(0.25, 0.5) * flow.sum()
    delivered = NonlinearConstraint(
        lambda x: x[n:] @ (flow * np.sqrt(x[:n] ** 2 - stall)), need, np.inf
    )
    return lambda x: x[n:] @ (power * x[:n] ** 3 + idle), [(0.6, 1.2)] * n, [delivered]


def struts(rng, n):
    """Which bars hold a loaded node, and their areas in square metres. It may move by 2 mm."""
    angles, lengths = np.sort(rng.uniform(0, np.pi, n)), rng.uniform(1, 3, n)
    axes, joints = np.array([np.cos(angles), np.sin(angles)]), rng.uniform(1, 6, n)
    loads = rng.normal(0, 5e4, (2, 2))

    def movements(x):
        stiffness = (axes * 2e11 * x[n:] * x[:n] / lengths) @ axes.T + 1e3 * np.eye(2)
        return np.linalg.norm(np.linalg.solve(stiffness, loads), axis=0)

    def mass(x):
        return x[n:] @ (7850 * lengths * x[:n] + joints)

    return mass, [(5e-5, 3e-3)] * n, [NonlinearConstraint(movements, 0, 2e-3)]


def reactors(rng, n):
    """Diminishing yields from a feed that a switch must let through, with a cap on their number."""
    gain, price, fixed = rng.uniform(1, 3, n), rng.uniform(0.5, 2, n), rng.uniform(0.5, 4, n)
    need = 0.4 * gain.sum()
    constraints = [
        NonlinearConstraint(lambda x: gain @ np.log1p(x[:n]), need, need),
        LinearConstraint(np.c_[np.eye(n), -10 * np.eye(n)], -np.inf, 0),
        LinearConstraint(np.r_[np.zeros(n), np.ones(n)], 0, n // 2),
    ]
    return lambda x: price @ x[:n] + fixed @ x[n:], [(0, 10)] * n, constraints


KINDS = {kind.__name__: kind for kind in (generators, pumps, struts, reactors)}


def least_cost(fun, bounds, constraints, rng):
    lower, upper = np.transpose(bounds)
    unit, least = abs(fun(np.r_[upper, np.ones(len(upper))])), np.inf
    for setting in itertools.product((0.0, 1.0), repeat=len(bounds)):

        def whole(z, setting=setting):
            return np.r_[lower + z * (upper - lower), setting]

        def slack(z):
            parts = []
            for c in constraints:
                value = np.atleast_1d(c.A @ whole(z) if hasattr(c, "A") else c.fun(whole(z)))
                size = np.max(np.abs(np.nan_to_num([c.lb, c.ub], posinf=0, neginf=0))) or 1
                parts += [(value - c.lb) / size, (c.ub - value) / size]
            return np.minimum(np.concatenate(parts), 1e3) + 1e-9

        for start in rng.random((3, len(bounds))):
            found = optimize.minimize(
                lambda z: fun(whole(z)) / unit,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * len(bounds),
                constraints={"type": "ineq", "fun": slack},
                options={"ftol": 1e-10, "maxiter": 60},
            )
            if slack(found.x).min() > -1e-6:
                least = min(least, found.fun * unit)
    return least


def solve(fun, bounds, constraints, seed, maxfev=BUDGET):
    n = len(bounds)
    return skswarm.minimize(
        fun,
        bounds=[*bounds, *[(0, 1)] * n],
        integrality=np.arange(2 * n) >= n,
        constraints=constraints,
        maxfev=maxfev,
        rng=seed,
    )


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument(
        "--instances", type=int, nargs=2, default=[200, 202], metavar=("FROM", "TO")
    )
    parser.add_argument("--seeds", type=int, default=5)
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    table = Table("switches", "Kind of problem", "Runs solved")
    for name, kind in KINDS.items():
        solved = []
        for instance in range(*command.instances):
            problem = kind(rng := np.random.default_rng(instance), 8)
            least = least_cost(*problem, rng)
            results = (solve(*problem, seed) for seed in range(command.seeds))
            solved += [result.success and result.fun <= 1.001 * least for result in results]
        table.row(name.capitalize(), f"{sum(solved)} of {len(solved)}")
