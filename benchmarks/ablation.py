"""What each step of the default is worth: python benchmarks/ablation.py [STEP ...]

Each step is left out in turn, on the suites that have problems of its kind. The gain is the mean
difference between paired runs, with its standard error.
"""

import functools
import warnings

import tables
from ablation_suites import scores
from tables import Table
from threadpoolctl import threadpool_limits

from skswarm import Auto
from skswarm._methods.auto.state import STEPS

FIRST_INSTANCE = 301  # neither the design nor the other tables use these
SUITES = {
    "open_with_models": ["BBOB, 50 evaluations"],
    "model_inexact": ["Solvers with few digits"],
    "sample_decades": ["Fits"],
    "use_separability": ["BBOB"],
    "descend_from_x0": ["Fits"],
    "first_descent": ["BBOB, 1,000 evaluations"],
    "allow_for_noise": ["BBOB with slight noise"],
    "follow_edge": ["BBOB on an edge of failure"],
    "descend_nearer_zero": ["BBOB in a vast box"],
    "second_descent": ["Penalties on a total"],
    "try_switches": ["Switches"],
    "revive_idle_variables": ["Fits"],
    "walk_lattice": ["BBOB with integers"],
    "refit_neighbours": ["BBOB with a stock size"],
    "use_convexity": ["BBOB with no limit, 5 variables"],
    "multistart": ["BBOB with no limit"],
    "restarts": ["Scattered peaks"],
    "basin_hopping": ["Morse clusters", "Morse clusters with `jac`"],
    "lshade": ["BBOB with constraints"],
    "coordinate_hopping": ["BBOB with constraints"],
    "cma_es": ["BBOB"],
    "restarts_and_hops": ["BBOB", "Fits"],
    "populations_for_loud_noise": ["BBOB with relative noise"],
    "average": ["BBOB with loud noise"],
    "population_beside": ["BBOB in batches of 64"],
}


@functools.cache
def scores_without(steps, suite, count):
    method = Auto()
    method._without = frozenset(steps)
    return scores(suite, method, range(FIRST_INSTANCE, FIRST_INSTANCE + count))


if __name__ == "__main__":
    assert set(SUITES) == STEPS, set(SUITES) ^ STEPS
    parser = tables.parser(__doc__)
    parser.add_argument("steps", nargs="*", default=list(SUITES))
    parser.add_argument("--instances", type=int, default=24)
    command = parser.parse_args()
    table = Table("ablation", "Step, and problems", "With it", "Without it", "Gain")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for step in command.steps:
            for suite in SUITES[step]:
                whole, rest = (scores_without(s, suite, command.instances) for s in [(), (step,)])
                gains = whole - rest
                gain = f"{gains.mean():.3f} ± {gains.std(ddof=1) / len(gains) ** 0.5:.3f}"
                table.row(f"`{step}`: {suite}", f"{whole.mean():.3f}", f"{rest.mean():.3f}", gain)
