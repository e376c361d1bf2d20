"""Problems that played no part in the default's design. A higher score is better."""

import dataclasses
from functools import partial

import costly
import costly_problems
import fit_problems
import fits
import noise
import numpy as np
import switches
from quality import errors
from suites import SUITES, Case, bbob, share_of_targets

import skswarm


def errors_of(method, cases, **arguments):
    def solve(case, seed):
        problem = {key: getattr(case, key) for key in ("bounds", "constraints", "integrality")}
        left = case.budget - case.calls
        skswarm.minimize(case, method=method, maxfev=left, rng=seed, **problem, **arguments)

    return np.fromiter(errors(solve, cases), float)


def targets(suite, dim, budget, method, instances, **arguments):
    cases = suite(dim, budget, instances)
    return list(map(share_of_targets, errors_of(method, cases, **arguments)))


def log_errors(suite, dim, budget, method, instances):
    return -np.log10(1 + errors_of(method, suite(dim, budget, instances)))


def on_an_edge(dim, budget, instances):
    """Tilted, and failing beyond a plane through the minimum."""
    for seed, case in enumerate(bbob(dim, budget, instances)):
        normal, best = np.random.default_rng(seed).normal(size=dim), case.fun.optimum.x

        def fun(x, fun=case.fun, normal=normal, best=best):
            beyond = normal @ (x - best)
            return np.nan if beyond > 0 else fun(x) - beyond

        yield dataclasses.replace(case, fun=fun)


def in_a_vast_box(dim, budget, instances):
    for case in bbob(dim, budget, instances):
        yield dataclasses.replace(case, lower=1e8 * case.lower, upper=1e8 * case.upper)


def with_a_stock_size(dim, budget, instances):
    """The first variable is a whole number, from which one of 21 evenly spaced values follows."""
    for seed, case in enumerate(bbob(dim, budget, instances)):
        rng, best = np.random.default_rng(seed), case.fun.optimum.x[0]
        sizes = best + 0.4 * (np.arange(21) - rng.integers(21))

        def fun(x, fun=case.fun, sizes=sizes):
            return fun(np.r_[sizes[round(x[0])], x[1:]])

        lower, upper = np.r_[0, case.lower[1:]], np.r_[20, case.upper[1:]]
        changes = {"lower": lower, "upper": upper, "integrality": np.arange(dim) == 0}
        yield dataclasses.replace(case, fun=fun, **changes)


def peaks(dim, budget, instances):
    """Gallagher's two functions of BBOB, on eight times as many instances."""
    cases = bbob(dim, budget, range(8 * instances.start, 8 * instances.stop))
    return (case for case in cases if case.label in ("f21", "f22"))


def morse(x):
    """The energy of a cluster of atoms under Morse's potential, and its gradient."""
    gaps = x.reshape(-1, 1, 3) - x.reshape(-1, 3)
    distances = np.sqrt((gaps**2).sum(axis=2) + 1e-12) + 50 * np.eye(len(gaps))
    falls = np.exp(3 * (1 - distances))
    pulls = 6 * falls * (1 - falls) / distances
    return (falls * (falls - 2)).sum() / 2, (pulls[..., None] * gaps).sum(axis=1).ravel()


def clusters(jac, method, instances):
    """Binding energy per atom."""
    fun, budget = (morse, 1500) if jac else (lambda x: morse(x)[0], 15_000)
    for seed in instances:
        for atoms in (11, 14, 16, 18):
            box = [(-3, 3)] * 3 * atoms
            end = skswarm.minimize(fun, jac=jac, bounds=box, method=method, maxfev=budget, rng=seed)
            yield -end.fun / atoms


def solved_fits(method, instances):
    def solve(attempt, x0, bounds, seed):
        fun = attempt.sum_of_squares
        skswarm.minimize(fun, x0, bounds=bounds, method=method, maxfev=fits.BUDGET, rng=seed)

    for seed in instances:
        for fit in fit_problems.generated(seed, fit_problems.UNSEEN):
            yield from (fits.solves(solve, fit, given, seed) for given in fits.GIVEN.values())


def switched(method, instances):
    """Minus the logarithm of the cost, with six switches. No feasible point counts as tenfold."""
    for seed in instances:
        for kind in switches.KINDS.values():
            fun, bounds, limits = kind(np.random.default_rng(seed), 6)
            problem = {"bounds": [*bounds, *[(0, 1)] * 6], "integrality": np.arange(12) >= 6}
            unit = abs(fun(np.transpose(problem["bounds"])[1]))
            for rng in range(3):
                end = skswarm.minimize(
                    fun, constraints=limits, method=method, maxfev=4000, rng=rng, **problem
                )
                yield -np.log(end.fun / unit if end.success else 10)


def penalized(method, instances):
    """Whether a weighted sum of squares, with a penalty on the total, is solved within 1%."""
    for seed in range(12 * instances.start, 12 * instances.stop):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(1, 5, dim := int(rng.integers(4, 16)))
        total = rng.uniform(0.05, 0.5) * dim

        def fun(x, weights=weights, total=total):
            return weights @ x**2 + 100 * abs(x.sum() - total)

        box = [(0, 1)] * dim
        end = skswarm.minimize(fun, bounds=box, method=method, maxfev=100 * dim, rng=seed)
        yield end.fun < 1.01 * total**2 / (1 / weights).sum()


def under_noise(kind, method, instances):
    def solve(fun, case: Case, noisy, seed):
        arguments = {"bounds": case.bounds, "maxfev": noise.BUDGET, "noisy": noisy}
        return skswarm.minimize(fun, method=method, rng=seed, **arguments).x

    return noise.shares(solve, kind, instances)


def few_digits(method, instances):
    """Minus the regret of designs under constraints, with 150 D evaluations but at least 1,000."""
    for seed in instances[:10]:
        for case in costly_problems.cases("inexact", "reported", seed)[10:]:
            case = dataclasses.replace(case, budget=max(150 * case.dim, 1000))
            yield -costly.regret(partial(costly.ours, method=method), case, seed)


def thrift(dim, method, instances):
    """With no limit: minus log10 of the evaluations, and a miss counts as a million."""
    for seed, case in enumerate(bbob(dim, 0, instances)):
        end = skswarm.minimize(case.fun, bounds=case.bounds, method=method, rng=seed)
        yield -np.log10(end.nfev if end.fun < case.minimum + 1e-5 else 1e6)


HELD_OUT = {
    "BBOB, 50 evaluations": partial(log_errors, bbob, 4, 50),
    "BBOB, 1,000 evaluations": partial(targets, bbob, 10, 1000),
    "BBOB": partial(targets, bbob, 10, 20_000),
    "BBOB with integers": partial(targets, SUITES["bbob-mixint"], 10, 2000),
    "BBOB with constraints": partial(targets, SUITES["bbob-constrained"], 5, 5000),
    "BBOB with no limit": partial(thrift, 2),
    "BBOB with no limit, 5 variables": partial(thrift, 5),
    "BBOB on an edge of failure": partial(targets, on_an_edge, 5, 5000),
    "BBOB in a vast box": partial(targets, in_a_vast_box, 3, 3000),
    "BBOB in batches of 64": partial(targets, bbob, 10, 6400, batch_size=64),
    "BBOB with slight noise": partial(under_noise, "plus-1e-6"),
    "BBOB with loud noise": partial(under_noise, "plus-0.1"),
    "BBOB with relative noise": partial(under_noise, "times-10%"),
    "Morse clusters": partial(clusters, False),
    "Morse clusters with `jac`": partial(clusters, True),
    "Fits": solved_fits,
    "Switches": switched,
    "Scattered peaks": partial(targets, peaks, 5, 5000),
    "Penalties on a total": penalized,
    "Solvers with few digits": few_digits,
    "BBOB with a stock size": partial(targets, with_a_stock_size, 5, 2000),
}


def scores(name, method, instances):
    with np.errstate(all="ignore"):
        return np.fromiter(HELD_OUT[name](method, instances), float)
