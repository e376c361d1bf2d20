"""How much of the best known front `pareto` covers, beside pymoo, and how fast.

    python benchmarks/fronts.py cover [--seeds 5] [--design] [--solvers NAME ...] [--cache FOLDER]
    python benchmarks/fronts.py few [--seeds 5] [--cache FOLDER]
    python benchmarks/fronts.py width [--seeds 5] [--cache FOLDER]
    python benchmarks/fronts.py speed
    python benchmarks/fronts.py growth

The score is the hypervolume of at most 100 points, with the costs scaled to the best known front
and a reference point of 1.1, as a share of that of the best 100 points of that front.
"""

import functools
import time
import tracemalloc
import warnings
from pathlib import Path

import front_problems
import moocore
import numpy as np
import tables
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from tables import Table
from threadpoolctl import threadpool_limits
from timing import nanoseconds

import skswarm
from skswarm._pareto.subset_selection import select_subset

BUDGETS = (2000, 10_000)


def ours(case, budget, seed, **options):
    limits = skswarm.OutputConstraint(ub=0) if case.limits else ()
    result = skswarm.pareto(
        case.fun if case.limits else lambda x: case.fun(x)[0], bounds=case.bounds,
        constraints=limits, vectorized=True, maxfev=budget, rng=seed, **options,
    )  # fmt: skip
    return result.fun[: len(result.fun) * result.success]


def pymoo(kind, case, budget, seed):
    class Posed(Problem):
        def _evaluate(self, x, out):
            costs, values = case.fun(x.T)
            out["F"], out["G"] = costs.T, values.T

    low, high = case.bounds.T
    problem = Posed(len(low), case.costs, case.limits, xl=low, xu=high)
    front = minimize(problem, kind(), ("n_eval", budget), seed=seed).F
    return np.empty((0, case.costs)) if front is None else front


def by_optuna(sampler, case, budget, seed):
    import optuna

    def costs(trial):
        x = np.array([[trial.suggest_float(str(d), *b)] for d, b in enumerate(case.bounds)])
        found, values = case.fun(x)
        trial.set_user_attr("values", values.ravel().tolist())
        return found.ravel().tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    limits = (lambda trial: trial.user_attrs["values"]) if case.limits else None
    with warnings.catch_warnings(action="ignore"):
        chosen = getattr(optuna.samplers, sampler)(seed=seed, constraints_func=limits)
        study = optuna.create_study(directions=["minimize"] * case.costs, sampler=chosen)
        study.optimize(costs, budget)
    return np.reshape([trial.values for trial in study.best_trials], (-1, case.costs))


SOLVERS = {
    "auto": ours,
    "mopso": functools.partial(ours, method="mopso"),
    "nsga2": functools.partial(pymoo, NSGA2),
    "sms-emoa": functools.partial(pymoo, SMSEMOA),
}
LABELS = {"auto": "Default", "mopso": "MOPSO", "nsga2": "NSGA-II", "sms-emoa": "SMS-EMOA"}


def remembered(cache, name, make):
    if cache is None:
        return make()
    cache.mkdir(exist_ok=True)
    if not (file := cache / f"{name}.npy").exists():
        np.save(file, make())
    return np.load(file)


def best_known(case):
    """From the formula, or else from long runs of two solvers."""
    if case.at_optimum is None:
        runs = [ours(case, 100_000, seed, front_size=1000) for seed in (901, 902)]
        costs = np.vstack([*runs, SOLVERS["nsga2"](case, 40_000, 903)])
    else:
        steps = np.linspace(0, 1, 20_000 if case.costs == 2 else 200)
        steps = np.union1d(steps, steps**0.01) if case.name == "dtlz4" else steps
        places = np.reshape(np.meshgrid(*[steps] * (case.costs - 1)), (case.costs - 1, -1))
        costs = case.at_optimum(places).T
    costs = moocore.filter_dominated(costs)
    return costs[select_subset(costs, 100)]


def share(front, best):
    def volume(costs):
        scaled = (costs - best.min(axis=0)) / np.ptp(best, axis=0)
        return moocore.hypervolume(scaled, ref=np.full(best.shape[1], 1.1)) if len(costs) else 0

    return volume(front) / volume(best)


def few(command):
    """100 evaluations, on the problems with two costs."""
    solvers = {"Default": ours, "Optuna's TPE": functools.partial(by_optuna, "TPESampler")}
    table, rows = Table("fronts_few", "Problem (variables)", *solvers), []
    for cases in zip(*map(front_problems.reported, range(command.seeds)), strict=True):
        if (first := cases[0]).costs == 2:
            best = remembered(command.cache, first.name, functools.partial(best_known, first))
            scores = [
                [share(solve(case, 100, seed), best) for seed, case in enumerate(cases)]
                for solve in solvers.values()
            ]
            rows.append(np.mean(scores, axis=1))
            table.row(f"{first.name} ({len(first.bounds)})", *(f"{s:.2f}" for s in rows[-1]))
    table.row("Mean", *(f"{mean:.2f}" for mean in np.mean(rows, axis=0)))


def cover(command):
    suite = front_problems.tuned_on if command.design else front_problems.reported
    columns = [(budget, name) for budget in BUDGETS for name in command.solvers]
    titles = (f"{LABELS[name]}, {budget:,} evaluations" for budget, name in columns)
    table, rows = Table("fronts", "Problem (variables)", *titles), []
    for cases in zip(*map(suite, range(command.seeds)), strict=True):
        label = cases[0].name
        best, row = remembered(command.cache, label, functools.partial(best_known, cases[0])), []
        for budget, name in columns:
            cache = None if name in ("auto", "mopso") else command.cache
            runs = (
                remembered(cache, f"{label} {name} {budget} {seed}", make)
                for seed, case in enumerate(cases)
                for make in [functools.partial(SOLVERS[name], case, budget, seed)]
            )
            row.append(np.mean([share(front, best) for front in runs]))
        rows.append(row)
        table.row(f"{label} ({len(cases[0].bounds)})", *(f"{value:.3f}" for value in row))
    table.row("Mean", *(f"{value:.3f}" for value in np.mean(rows, axis=0)))


def width(command):
    """The mean score after 100 rounds of as many points as there are workers."""
    cases = [
        (seed, case) for seed in range(command.seeds) for case in front_problems.reported(seed)
    ]
    bests = {
        case.name: remembered(command.cache, case.name, functools.partial(best_known, case))
        for case in front_problems.reported(0)
    }
    table = Table("fronts_width", "Workers", "Default", "With `polish=False`", "MOPSO", "NSGA-II")
    for count in (8, 32, 128):
        solvers = [
            functools.partial(ours, batch_size=count, **options)
            for options in ({}, {"polish": False}, {"method": "mopso"})
        ]
        size = count * max(round(100 / count), 1)
        solvers.append(functools.partial(pymoo, functools.partial(NSGA2, pop_size=size)))
        scores = [
            np.mean(
                [share(solve(case, 100 * count, seed), bests[case.name]) for seed, case in cases]
            )
            for solve in solvers
        ]
        table.row(count, *(f"{score:.3f}" for score in scores))


def pygmo(case, budget, seed):
    import pygmo

    class Posed:
        def fitness(self, x):
            return self.batch_fitness(x)

        def batch_fitness(self, x):
            return case.fun(x.reshape(-1, len(case.bounds)).T)[0].T.ravel()

        def get_bounds(self):
            return case.bounds.T

        def get_nobj(self):
            return case.costs

    method, batches = pygmo.nsga2(budget // 100 - 1, seed=seed), pygmo.bfe(pygmo.member_bfe())
    method.set_bfe(batches)
    return pygmo.algorithm(method).evolve(pygmo.population(Posed(), 100, batches, seed)).get_f()


def trial(solver, case, budget, seed):
    solver(case, budget, seed)
    return budget


def cheap_cases():
    return [case for case in front_problems.tuned_on(0) if case.name in ("zdt1", "dtlz2")]


def speed(command):
    """Times as shares of pymoo's NSGA-II."""
    table = Table("fronts_speed", "Problem", "Default", "MOPSO", "pygmo's NSGA-II")
    for case in cheap_cases():
        for budget in (10_000, 100_000):
            solvers = SOLVERS["nsga2"], ours, SOLVERS["mopso"], pygmo
            trials = [functools.partial(trial, solver, case, budget) for solver in solvers]
            unit, *others = nanoseconds(*trials, repeats=9 if budget < 100_000 else 3)
            table.row(f"{case.name}, {budget:,} evaluations", *(f"{t / unit:.2f}" for t in others))


def growth(command):
    table = Table("fronts_growth", "Problem", "Time (s)", "Peak memory (MB)")
    for case in cheap_cases():
        for budget in (100_000, 1_000_000):
            began = time.perf_counter()
            ours(case, budget, 0)
            taken = time.perf_counter() - began
            tracemalloc.start()
            ours(case, budget, 0)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            table.row(f"{case.name}, {budget:,} evaluations", f"{taken:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("measure", choices=["cover", "few", "width", "speed", "growth"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--design", action="store_true", help="the problems that it is tuned on")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--cache", type=Path, help="keeps the best known fronts and pymoo's")
    command = parser.parse_args()
    with threadpool_limits(1), np.errstate(all="ignore"):
        globals()[command.measure](command)
