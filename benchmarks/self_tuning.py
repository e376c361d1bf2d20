"""Tune DimensionWisePSO with self_tune, or check its defaults on functions that tuning never saw.

python benchmarks/self_tuning.py tune     # prints the values that are the defaults
python benchmarks/self_tuning.py check
"""

import numpy as np
import tables
from scipy.stats import gmean
from tables import Table

import skswarm
from skswarm import DimensionWisePSO, problems

COEFFICIENTS = (
    *("inertia", "noise", "social", "social_probability"),
    *("cognitive", "cognitive_probability", "velocity_limit"),
)
# By the number of variables and whether they are rotated. Every problem here is shifted.
TRAINING = {
    (10, False): ("griewank", "michalewicz", "perm_0", "schwefel", "dixon_price"),
    (10, True): ("griewank", "schaffer_7", "weierstrass", "levy", "happy_cat", "bohachevsky_1"),
    (20, False): ("schwefel_1_2", "powell", "schwefel_2_21", "happy_cat", "schwefel", "schaffer_7"),
    (20, True): ("dixon_price", "penalized_1", "styblinski_tang", "schwefel_2_22"),
    (30, False): ("zakharov", "styblinski_tang"),
    (30, True): ("sum_squares",),
}
HELD_OUT = (
    *("sphere", "elliptic", "rosenbrock", "different_powers", "trid", "hgbat"),
    *("ackley", "rastrigin", "salomon", "expanded_schaffer_6", "quintic", "qing"),
)
FINALISTS = 6


def papers_values(population_size):
    """The coefficients that the paper tuned for 14 variables, without its grid."""
    return DimensionWisePSO.preset(14).set_params(population_size=population_size, decimals=None)


def errors_of(study):
    return np.maximum(study.costs - np.reshape(study.minima, (-1, 1, 1)), 1e-8)


def tune(workers):
    training = [
        problems.get(name, dim, shift=True, rotate=rotate)
        for (dim, rotate), names in TRAINING.items()
        for name in names
    ]
    ranges = dict.fromkeys(COEFFICIENTS, (0, 1))
    ranges |= {"social": (0, 2), "cognitive": (0, 2), "velocity_limit": (0.01, 1)}
    tuned = skswarm.self_tune(
        papers_values(20),
        training,
        parameters=ranges,
        trials=130,
        repeats=3,
        rng=0,
        workers=workers,
    )
    confirm(tuned.tuning_, workers)


def confirm(record, workers):
    """The best few trials differ by less than their luck, so new instances pick one."""
    trials = np.argsort(record["score"])[:FINALISTS]
    settings = [{name: round(record[name][k], 3) for name in COEFFICIENTS} for k in trials]
    entrants = [papers_values(20)] + [DimensionWisePSO(20, **setting) for setting in settings]
    cases = sorted({(name, rotate) for (_, rotate), names in TRAINING.items() for name in names})
    fresh = [problems.get(name, 15, shift=True, rotate=rotate, rng=2) for name, rotate in cases]
    study = skswarm.compare(entrants, fresh, repeats=10, rng=2, workers=workers)
    means = errors_of(study).mean(axis=2)
    ratios = gmean(means[:, 1:] / means[:, :1])
    print("Error over the start's, and the values. The first line has the defaults.")
    for k in ratios.argsort():
        print(f"{ratios[k]:.2f} {settings[k]}")


def check(workers):
    def plain_and_rotated(dim):
        changes = [{"shift": True, "rotate": rotate, "rng": 1} for rotate in (False, True)]
        return [problems.get(name, dim, **change) for name in HELD_OUT for change in changes]

    groups = {
        "12 other functions of 10 variables": plain_and_rotated(10),
        "12 other functions of 30 variables": plain_and_rotated(30),
        "The paper's suite, of 14 variables": problems.suite("dpso", 14),
    }
    table = Table(
        "self_tuning",
        "Problems (24 in each row)",
        "The defaults have the lower mean error",
        "Clearly better",
        "Clearly worse",
        "Their error over that of the paper's values",
    )
    for label, group in groups.items():
        for size in (20, 5):
            pair = [DimensionWisePSO(size), papers_values(size)]
            study = skswarm.compare(pair, group, repeats=10, rng=1, workers=workers)
            errors = errors_of(study)
            tuned, start = errors.mean(axis=2).T
            medians = np.median(errors, axis=2)
            clear = study.rank_sum()[:, 0, 1] < 0.05
            better, worse = (np.sum(clear & (a < b)) for a, b in (medians.T, medians.T[::-1]))
            ratio = gmean(tuned / start)
            lower = f"{np.sum(tuned < start)} of {np.sum(tuned != start)}"
            table.row(f"{label}, with {size} particles", lower, better, worse, f"{ratio:.2g}")


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("step", choices=["tune", "check"])
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    {"tune": tune, "check": check}[options.step](options.workers)
