"""Targets met by the true cost at the returned point, when the cost seen is not exact.

python benchmarks/noise.py has BBOB's problems in 5-D, less their minima, and 5,000 evaluations.
"""

import warnings

import numpy as np
import tables
from quality import FIRST_INSTANCE, NAMES
from suites import bbob, share_of_targets
from tables import Table

import skswarm

DIM, BUDGET = 5, 5000
# How the cost is seen, and whether the user says that it is noisy.
KINDS = {
    "exact": (lambda cost, rng: cost, False),
    "float32": (lambda cost, rng: float(np.float32(cost)), False),
    "plus-1e-6": (lambda cost, rng: cost + 1e-6 * rng.normal(), False),
    "plus-0.1": (lambda cost, rng: cost + 0.1 * rng.normal(), True),
    "times-10%": (lambda cost, rng: cost * rng.lognormal(0, 0.1), True),
}
TITLES = {
    "exact": "Exact",
    "float32": "Rounded to float32",
    "plus-1e-6": "Plus noise of 1e-6",
    "plus-0.1": "Plus noise of 0.1, with `noisy=True`",
    "times-10%": "Times log-normal noise of 10%, with `noisy=True`",
}


def ours(fun, case, noisy, seed):
    said = {"noisy": True} if noisy else {}
    return skswarm.minimize(fun, bounds=case.bounds, maxfev=BUDGET, rng=seed, **said).x


def pycma(fun, case, noisy, seed):
    """With restarts that double the population. Under noise, the best of their final means."""
    import cma

    rng, left, size, ends = np.random.default_rng(seed), BUDGET, 16 if noisy else 8, []
    while left > 10 * size:
        options = {"bounds": [case.lower, case.upper], "seed": seed + left, "popsize": size}
        options |= {"maxfevals": left - 20, "verbose": -9, "verb_log": 0}
        start = rng.uniform(case.lower, case.upper)
        result = cma.CMAEvolutionStrategy(start, 2, options).optimize(fun).result
        x = result.xfavorite if noisy else result.xbest
        ends.append((np.mean([fun(x) for _ in range(10 if noisy else 1)]), tuple(x)))
        left, size = left - result.evaluations - 10, 2 * size
    return np.array(min(ends)[1])


SOLVERS = {"auto": ours, "pycma": pycma}
LABELS = {"auto": NAMES["auto"], "pycma": "pycma"}


def shares(solver, kind, instances):
    seen, noisy = KINDS[kind]
    for seed, case in enumerate(bbob(DIM, BUDGET, instances)):
        rng = np.random.default_rng(seed)

        def fun(x, case=case, rng=rng):
            return seen(case.fun(x) - case.minimum, rng)

        yield share_of_targets(case.fun(solver(fun, case, noisy, seed)) - case.minimum)


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--instances", type=int, default=60)
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    table = Table("noise", "The cost seen", *LABELS.values(), labels=TITLES.values())
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + command.instances)
    for kind in command.kinds:
        for name in command.solvers:
            share = np.mean(list(shares(SOLVERS[name], kind, instances)))
            table.cell(TITLES[kind], LABELS[name], f"{share:.3f}")
