"""Targets met by the true cost at the returned point, when the cost seen is not exact.

python benchmarks/noise.py has BBOB's problems in 5-D, less their minima, and 5,000 evaluations.
"""

import argparse
import warnings

import numpy as np
from suites import bbob, share_of_targets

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


def ours(fun, case, noisy, seed):
    said = {"noisy": True} if noisy else {}
    return skswarm.minimize(fun, bounds=case.bounds, maxfev=BUDGET, rng=seed, **said).x


def unaware(fun, case, noisy, seed):
    return ours(fun, case, False, seed)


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


SOLVERS = {"auto": ours, "auto-unaware": unaware, "pycma": pycma}


def shares(solver, kind, instances):
    seen, noisy = KINDS[kind]
    for seed, case in enumerate(bbob(DIM, BUDGET, instances)):
        rng = np.random.default_rng(seed)

        def fun(x, case=case, rng=rng):
            return seen(case.fun(x) - case.minimum, rng)

        yield share_of_targets(case.fun(solver(fun, case, noisy, seed)) - case.minimum)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument(
        "--instances", type=int, nargs=2, default=[101, 111], metavar=("FROM", "TO")
    )
    parser.add_argument("--each", action="store_true", help="also each function's percentage")
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    for kind in command.kinds:
        for name in command.solvers:
            table = np.reshape(
                list(shares(SOLVERS[name], kind, range(*command.instances))), (24, -1)
            )
            each = (f"{f}:{100 * share:.0f}" for f, share in enumerate(table.mean(axis=1), 1))
            print(
                f"| {kind} | {name} | {table.mean():.3f} |",
                *(each if command.each else ()),
                flush=True,
            )
