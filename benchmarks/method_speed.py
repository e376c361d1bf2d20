"""Each method's time per evaluation beside a peer's: python benchmarks/method_speed.py [name ...]

The peer is pygmo's version where there is one, and otherwise NiaPy's or mealpy's. Both sides have
30 variables, the same population and the same objective: a compiled Rosenbrock against pygmo, and
x.dot(x) in Python against the others. A method that none of them has is set against pygmo's PSO.
pygmo's annealing moves one variable in a trial, where ours moves all 30.

mealpy needs Python 3.12 or older. Without it, its three rows are left out.
"""

import importlib.util
from functools import partial

import numpy as np
import pygmo
import tables
from niapy.algorithms import basic, modified
from niapy.problems import Problem
from niapy.task import Task
from tables import Table
from threadpoolctl import threadpool_limits
from timing import compiled_rosenbrock, nanoseconds, sphere

import skswarm

DIM, LOWER, UPPER = 30, -5.0, 10.0  # pygmo's box for Rosenbrock
SIZE = 40
EVALUATIONS = 40_000
PYTHON_EVALUATIONS = 2000  # for the peers in pure Python, whose set-up is lost in far fewer
GENERATIONS = EVALUATIONS // SIZE
NO_TOLERANCE = {"ftol": 0, "xtol": 0}

PYGMO = {
    "pso": partial(pygmo.pso, GENERATIONS, neighb_type=1),
    "fips": partial(pygmo.pso, GENERATIONS, variant=6, neighb_type=2, neighb_param=2),
    "de": partial(pygmo.de, GENERATIONS, **NO_TOLERANCE),
    "cma-es": partial(pygmo.cmaes, GENERATIONS, force_bounds=True, **NO_TOLERANCE),
    "ga": partial(pygmo.sga, GENERATIONS, crossover="binomial", mutation="uniform"),
    "abc": partial(pygmo.bee_colony, GENERATIONS // 2, limit=SIZE * DIM),
    "gwo": partial(pygmo.gwo, GENERATIONS),
    "sa": partial(pygmo.simulated_annealing, n_T_adj=EVALUATIONS // (100 * DIM)),
}
# NiaPy's random search is left out: its time per point grows with the budget.
NIAPY = {
    "clpso": basic.ComprehensiveLearningParticleSwarmOptimizer,
    "lshade": modified.LpsrSuccessHistoryAdaptiveDifferentialEvolution,
    "bat": basic.BatAlgorithm,
    "firefly": basic.FireflyAlgorithm,
    "mfo": basic.MothFlameOptimizer,
}
MEALPY = {"sso": "SSpiderO", "tlbo": "TLO", "woa": "WOA"}


def ours(name, fun, seed):
    method = skswarm.all_optimizers()[name]()
    if "population_size" in method.get_params():
        method.set_params(population_size=SIZE)
    bounds = [(LOWER, UPPER)] * DIM
    return method.fit(fun, bounds=bounds, maxfev=EVALUATIONS, tol=0, rng=seed).result_.nfev


def pygmo_trial(algorithm, seed):
    population = pygmo.population(pygmo.rosenbrock(DIM), SIZE, seed=seed)
    return pygmo.algorithm(algorithm(seed=seed)).evolve(population).problem.get_fevals()


class NiapySphere(Problem):
    def _evaluate(self, x):
        return sphere(x)


def niapy_trial(algorithm, seed):
    task = Task(NiapySphere(DIM, LOWER, UPPER), max_evals=PYTHON_EVALUATIONS)
    algorithm(population_size=SIZE, seed=seed).run(task)
    return task.evals


def mealpy_trial(module, seed):
    import mealpy

    algorithm = getattr(getattr(mealpy, module), f"Original{module}")
    solver = algorithm(epoch=PYTHON_EVALUATIONS // SIZE, pop_size=SIZE)
    box = mealpy.FloatVar(np.full(DIM, LOWER), np.full(DIM, UPPER))
    problem = {"obj_func": sphere, "bounds": box, "minmax": "min", "log_to": None}
    solver.solve(problem, termination={"max_fe": PYTHON_EVALUATIONS}, seed=seed)
    return solver.nfe_counter


def rival(name):
    """The objective for our side, the peer's label and its trial."""
    if name in NIAPY:
        return sphere, "NiaPy", partial(niapy_trial, NIAPY[name])
    if name in MEALPY:
        return sphere, "mealpy", partial(mealpy_trial, MEALPY[name])
    label = "pygmo" if name in PYGMO else "pygmo's PSO"
    return compiled_rosenbrock(), label, partial(pygmo_trial, PYGMO.get(name, PYGMO["pso"]))


def main():
    known = [name for name in skswarm.all_optimizers() if name != "auto"]
    parser = tables.parser(__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; default all")
    parser.add_argument("--repeats", type=int, default=3)
    command = parser.parse_args()
    if unknown := set(command.names) - set(known):
        parser.error(f"no such method: {', '.join(sorted(unknown))}")
    if command.repeats < 1:
        parser.error("--repeats must be at least 1")

    table = Table("method_speed", "Method", "Peer", "skswarm (ns)", "Peer (ns)", "Speed-up")
    for name in command.names or known:
        if name in MEALPY and not importlib.util.find_spec("mealpy"):
            continue
        fun, peer, trial = rival(name)
        mine, theirs = nanoseconds(partial(ours, name, fun), trial, repeats=command.repeats)
        table.row(f"`{name}`", peer, f"{mine:,.0f}", f"{theirs:,.0f}", f"{theirs / mine:.1f}x")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
