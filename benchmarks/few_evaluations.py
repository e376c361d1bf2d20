"""Regret after 40 evaluations: python benchmarks/few_evaluations.py

The figure is the mean log10 of the error over that of a median random point, cut off at -4. Each
seed cuts the box anew, so that no optimum is central. Optuna's sampler needs PyTorch.
"""

import time

import numpy as np
import tables
from tables import Table

HARTMANN_WEIGHTS = np.array([1, 1.2, 3, 3.2])
HARTMANN_3 = (
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
)
HARTMANN_6 = (
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)


def hartmann(sharpness, centres):
    centres = np.array(centres) / 1e4
    return lambda x: -HARTMANN_WEIGHTS @ np.exp(-(sharpness * (x - centres) ** 2).sum(axis=1))


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def from_library(name, dim):
    from skswarm import problems

    problem = problems.get(name, int(dim))
    return problem, *problem.bounds.T, problem.minimizer


def tasks(names):
    """Each as (function, lower, upper, minimizer)."""
    own = {
        "hartmann 3": (hartmann(*HARTMANN_3), 0, 1, [0.114589, 0.555649, 0.852547]),
        "hartmann 6": (
            hartmann(*HARTMANN_6),
            0,
            1,
            [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
        ),
        "camel 2": (camel, [-3, -2], [3, 2], [0.089842, -0.712656]),
    }
    return {name: own.get(name) or from_library(*name.rsplit(" ", 1)) for name in names}


SETS = {
    "reported": [
        *("branin 2", "hartmann 3", "hartmann 6", "camel 2", "goldstein_price 2", "rosenbrock 4"),
        *("ackley 4", "levy 5", "styblinski_tang 3", "michalewicz 2", "beale 2", "griewank 6"),
    ],
    "design": [
        *("booth 2", "mccormick 2", "drop_wave 2", "eggholder 2", "bukin_6 2", "rosenbrock 2"),
        *("zakharov 3", "dixon_price 3", "rastrigin 3", "colville 4", "powell 4", "penalized_2 4"),
        *("salomon 5", "trid 6", "qing 3", "levy 2", "ackley 2", "styblinski_tang 5"),
    ],
}


def ours(fun, bounds, budget, seed):
    import skswarm

    return skswarm.minimize(fun, bounds=bounds, maxfev=budget, rng=seed).fun


def optuna_gp(fun, bounds, budget, seed):
    import optuna

    def objective(trial):
        return fun(np.array([trial.suggest_float(str(d), *b) for d, b in enumerate(bounds)]))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed))
    study.optimize(objective, budget)
    return study.best_value


SOLVERS = {"auto": ours, "optuna-gp": optuna_gp}
LABELS = {"auto": "skswarm's default", "optuna-gp": "Optuna's `GPSampler`"}


def regret(solver, task, budget, seed):
    fun, lower, upper, best = task
    rng, best = np.random.default_rng(seed), np.array(best, dtype=float)
    lower, upper = (
        best + (side - best) * rng.uniform(0.4, 1, len(best)) for side in (lower, upper)
    )
    typical = np.median([fun(x) for x in rng.uniform(lower, upper, (500, len(best)))])
    error = solver(fun, np.column_stack([lower, upper]), budget, seed) - fun(best)
    return np.log10(max(error / (typical - fun(best)), 1e-4))


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--tasks", choices=SETS, default="reported")
    parser.add_argument("--budget", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=10)
    command = parser.parse_args()
    table = Table("few_evaluations", "Solver", "Seeds", "Mean log10 regret", "Seconds for a run")
    for name in command.solvers:
        start, chosen = time.process_time(), tasks(SETS[command.tasks])
        means = {
            label: np.mean(
                [regret(SOLVERS[name], task, command.budget, s) for s in range(command.seeds)]
            )
            for label, task in chosen.items()
        }
        seconds = (time.process_time() - start) / (len(chosen) * command.seeds)
        mean = np.mean(list(means.values()))
        table.row(LABELS[name], command.seeds, f"{mean:.2f}", f"{seconds:.1f}")
        print(*(f"{label}: {mean:.1f}" for label, mean in means.items()), sep="; ", flush=True)
