"""Regret within a few hundred evaluations: python benchmarks/costly.py [kinds]

The figure is the mean log10 of the error over that of a median random point, cut off at -4. For the
real solvers, which need ngspice and scikit-fem, it is the cost itself.
COBYQA starts at the centre, and again at random points. Optuna's sampler needs PyTorch.
"""

import contextlib
import warnings
from functools import partial

import numpy as np
import tables
from costly_problems import cases
from scipy import optimize
from tables import Table

import skswarm

KINDS = {
    "inexact": "Four digits or jitter; half have constraints; 25 D evaluations",
    "constrained": "Exact, with constraints; 15 (D + 1)",
    "large": "8 to 30 variables; 10 D",
    "mixed": "Reals, integers and choices; 80",
    "batches": "Ten rounds of 8",
    "stepped": "A cost in steps; half have constraints; 40 D",
    "tuning": "Hyperparameters; 50; cut off at -2",
    "amplifier": "An amplifier in ngspice; 10 variables, 6 limits; 200; mW",
    "bracket": "A bracket in scikit-fem, meshed anew each time; 100; grams",
}


class Spent(Exception):
    pass


class Log:
    """Evaluates each point once, within the budget."""

    def __init__(self, case):
        self.case, self.seen = case, {}

    def __call__(self, x):
        x = self.case.snap(np.clip(x, self.case.lower, self.case.upper))
        if (key := x.tobytes()) not in self.seen:
            if len(self.seen) >= self.case.budget:
                raise Spent
            self.seen[key] = self.case.fun(x)
        return self.seen[key]

    def best(self):
        def standing(key):
            cost, *values = np.nan_to_num(self.seen[key], nan=np.inf)
            return sum(max(value - 1 - 1e-6, 0) for value in values), cost

        return np.frombuffer(min(self.seen, key=standing))


def has_limits(case):
    return len(case.exact(case.lower)) > 1


def ours(case, log, seed, method=None):
    declare = {
        "real": skswarm.Real,
        "integer": lambda low, high: skswarm.Integer(int(low), int(high)),
        "choice": lambda low, high: skswarm.Categorical(range(int(high) + 1), ordered=False),
    }
    kinds = case.kinds or ["real"] * case.dim
    call = {
        "bounds": [declare[k](*b) for k, *b in zip(kinds, case.lower, case.upper, strict=True)],
        "maxfev": case.budget,
        "rng": seed,
        "method": method,
    } | ({"batch_size": case.width} if case.width > 1 else {})
    if not has_limits(case):
        return skswarm.minimize(lambda x: log(x)[0], **call)
    limits = skswarm.OutputConstraint(ub=1)
    return skswarm.minimize(lambda x: (log(x)[0], log(x)[1:]), constraints=limits, **call)


def cobyqa(case, log, seed):
    def at(shares):
        return log(case.lower + shares * (case.upper - case.lower))

    rng, start = np.random.default_rng(seed), np.full(case.dim, 0.5)
    limits = [optimize.NonlinearConstraint(lambda s: at(s)[1:], -np.inf, 1)] * has_limits(case)
    call = {"bounds": [(0, 1)] * case.dim, "options": {"initial_tr_radius": 0.25}}
    for _ in range(case.budget):
        optimize.minimize(lambda s: at(s)[0], start, method="COBYQA", constraints=limits, **call)
        start = rng.random(case.dim)


def dycors(case, log, seed):
    from poap.controller import SerialController
    from pySOT import experimental_design, optimization_problems, strategy, surrogate

    problem, dim = optimization_problems.OptimizationProblem(), case.dim
    is_whole = np.array([kind != "real" for kind in case.kinds] or [False] * dim)
    problem.dim, problem.lb, problem.ub = dim, case.lower, case.upper
    problem.int_var, problem.cont_var = np.flatnonzero(is_whole), np.flatnonzero(~is_whole)
    np.random.seed(seed)  # noqa: NPY002, since it has no other source
    controller = SerialController(lambda x: log(x)[0])
    controller.strategy = strategy.DYCORSStrategy(
        case.budget,
        problem,
        experimental_design.SymmetricLatinHypercube(dim, 2 * dim + 2),
        surrogate.RBFInterpolant(dim, case.lower, case.upper),
        asynchronous=False,
        batch_size=case.width,
    )
    controller.run()


def by_optuna(case, log, seed, sampler):
    import optuna

    def suggest(trial, d, kind):
        low, high = case.lower[d], case.upper[d]
        if kind == "choice":
            return trial.suggest_categorical(str(d), range(int(high) + 1))
        if kind == "integer":
            return trial.suggest_int(str(d), int(low), int(high))
        return trial.suggest_float(str(d), low, high)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    for _ in range(case.budget // case.width):
        asked, kinds = [], case.kinds or ["real"] * case.dim
        for trial in (study.ask() for _ in range(case.width)):
            asked.append((trial, np.array([suggest(trial, *each) for each in enumerate(kinds)])))
        for trial, x in asked:
            study.tell(trial, log(x)[0])


# Each with the kinds that it can take.
SOLVERS = {
    "skswarm": (ours, KINDS),
    "COBYQA": (cobyqa, ["inexact", "constrained", "large", "stepped", "amplifier", "bracket"]),
    "DYCORS": (dycors, ["large", "mixed", "batches"]),
    "GPSampler": (partial(by_optuna, sampler="GPSampler"), ["mixed", "batches", "tuning"]),
    "TPE": (partial(by_optuna, sampler="TPESampler"), ["mixed", "batches", "tuning"]),
    "cma-es": (partial(ours, method="cma-es"), ["inexact", "stepped"]),
}


def regret(solver, case, seed):
    log = Log(case)
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        solver(case, log, seed)
    return case.regret(log.best())


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--problems", choices=["reported", "design"], default="reported")
    parser.add_argument("--seeds", type=int, default=4)
    command = parser.parse_args()
    table = Table("costly", "Kind of problem", *SOLVERS, labels=KINDS.values())
    for kind in command.kinds:
        for name in command.solvers:
            solver, kinds = SOLVERS[name]
            if kind in kinds:
                made = [cases(kind, command.problems, seed) for seed in range(command.seeds)]
                found = [[regret(solver, c, seed) for c in row] for seed, row in enumerate(made)]
                table.cell(KINDS[kind], name, f"{np.mean(found):.2f}")
                means = zip(made[0], np.mean(found, axis=0), strict=True)
                print(*(f"{case.name}: {mean:.1f}" for case, mean in means), sep="; ", flush=True)
