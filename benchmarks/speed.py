"""Time per evaluation beside the peers: python benchmarks/speed.py [section ...]"""

import tracemalloc
from functools import partial

import numpy as np
import pygmo
import tables
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from tables import Table
from threadpoolctl import threadpool_limits
from timing import PygmoSphere, compiled_rosenbrock, nanoseconds, scratch_folder, sphere

import skswarm

DIM, PARTICLES, EVALUATIONS = 30, 40, 40_000


def ours(fun, seed, dim=DIM, maxfev=EVALUATIONS, **arguments):
    bounds = Bounds(np.full(dim, -5.0), np.full(dim, 10.0))
    method = skswarm.PSO(PARTICLES)
    return skswarm.minimize(
        fun, bounds=bounds, method=method, maxfev=maxfev, tol=0, rng=seed, **arguments
    ).nfev


def pygmo_pso(problem, seed):
    population = pygmo.population(problem, PARTICLES, seed=seed)
    algorithm = pygmo.algorithm(pygmo.pso(EVALUATIONS // PARTICLES - 1, neighb_type=1, seed=seed))
    return algorithm.evolve(population).problem.get_fevals()


def pyswarms_pso(seed):
    from pyswarms.single import GlobalBestPSO

    options = {"w": 0.729, "c1": 1.49445, "c2": 1.49445}
    swarm = GlobalBestPSO(PARTICLES, DIM, options, (np.full(DIM, -5.0), np.full(DIM, 10.0)))
    swarm.optimize(lambda x: np.einsum("ij,ij->i", x, x), EVALUATIONS // PARTICLES, verbose=False)
    return EVALUATIONS


def bare_calls(seed, fun=sphere):
    x = np.random.default_rng(seed).random(DIM)
    for _ in range(EVALUATIONS):
        fun(x)
    return EVALUATIONS


def column_sphere(x):
    return np.einsum("ij,ij->j", x, x)


def peers(repeats):
    """Global-best PSO, 30 variables, 40 particles, 40,000 evaluations."""
    cases = [
        (
            "Compiled Rosenbrock",
            partial(ours, compiled_rosenbrock()),
            "pygmo",
            partial(pygmo_pso, pygmo.rosenbrock(DIM)),
        ),
        ("Python x.dot(x)", partial(ours, sphere), "pygmo", partial(pygmo_pso, PygmoSphere(DIM))),
        ("Python x.dot(x)", partial(ours, sphere), "the function alone", bare_calls),
        (
            "Vectorized sphere",
            partial(ours, column_sphere, vectorized=True),
            "pyswarms",
            pyswarms_pso,
        ),
    ]
    table = Table("engine_speed", "Objective and peer", "skswarm (ns)", "Peer (ns)", "Speed-up")
    for objective, our_trial, peer, peer_trial in cases:
        mine, theirs = nanoseconds(our_trial, peer_trial, repeats=repeats)
        table.row(
            f"{objective}, beside {peer}", f"{mine:,.0f}", f"{theirs:,.0f}", f"{theirs / mine:.1f}x"
        )


def scaling(repeats):
    """PSO on the compiled Rosenbrock as the dimension grows."""
    dims = (30, 100, 1000, 10_000)
    trials = [partial(ours, compiled_rosenbrock(), dim=dim, maxfev=20_000) for dim in dims]
    table = Table("scaling", "Variables", "Time (ns)", "Time for each variable (ns)")
    for dim, time in zip(dims, nanoseconds(*trials, repeats=min(repeats, 5)), strict=True):
        table.row(f"{dim:,}", f"{time:,.0f}", f"{time / dim:.1f}")


SPRING_BOX = [(0.05, 2), (0.25, 1.3), (2, 15)]


def spring_cost(x):
    wire, coil, turns = x.tolist()
    return (turns + 2) * coil * wire**2


def spring_limits(x):
    wire, coil, turns = x.tolist()
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
        + 1 / (5108 * wire**2)
        - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (coil + wire) / 1.5 - 1,
    ]


class PygmoSpring:
    def fitness(self, x):
        return [spring_cost(x), *spring_limits(x)]

    def get_bounds(self):
        return tuple(zip(*SPRING_BOX, strict=True))

    def get_nic(self):
        return 4


def constrained(repeats):
    """The spring as two Python functions, beside pygmo's PSO through `unconstrain`."""
    limits = NonlinearConstraint(spring_limits, -np.inf, 0)

    def spring(seed, **arguments):
        common = {"bounds": SPRING_BOX, "constraints": limits, "maxfev": EVALUATIONS, "tol": 0}
        return skswarm.minimize(spring_cost, rng=seed, **common | arguments).nfev

    def bare(seed):
        x = np.array([0.05, 0.36, 11.3])
        for _ in range(EVALUATIONS):
            spring_cost(x)
            spring_limits(x)
        return EVALUATIONS

    swarm = partial(spring, method=skswarm.PSO(PARTICLES), penalty=1e3)
    trials = {
        "pygmo's PSO": partial(pygmo_pso, pygmo.unconstrain(PygmoSpring(), "weighted", [1e3] * 4)),
        "The two functions alone, in a loop": bare,
        "skswarm's PSO with a penalty": swarm,
        "The same with `cache=True`": partial(swarm, cache=True),
        "The default method": spring,
        "The default method, with no limit": partial(spring, maxfev=None, tol=None),
    }
    times = nanoseconds(*trials.values(), repeats=repeats)
    table = Table("constrained_speed", "Run", "Time (ns)", "Speed-up over pygmo")
    for name, time in zip(trials, times, strict=True):
        table.row(name, f"{time:,.0f}", f"{times[0] / time:.2f}x")


def options(repeats):
    """PSO on the compiled Rosenbrock, with options that need no Python of the user's."""
    plain = partial(ours, compiled_rosenbrock())
    matrix = np.random.default_rng(0).normal(size=(4, DIM))
    trials = {
        "None": plain,
        "`history=True`": partial(plain, history=True),
        "Four linear constraints": partial(plain, constraints=LinearConstraint(matrix, ub=1)),
        "A `LowLevelCallable` constraint": partial(
            plain, constraints=NonlinearConstraint(compiled_rosenbrock(), 100, np.inf)
        ),
        "`cache=True`": partial(plain, cache=True),
    }
    times = nanoseconds(*trials.values(), repeats=repeats)
    table = Table("options_speed", "Options", "Time (ns)", "Relative time")
    for name, time in zip(trials, times, strict=True):
        table.row(name, f"{time:,.0f}", f"{time / times[0]:.1f}x")


def record(repeats):
    """What the record of evaluations costs PSO, with the compiled objective in 30 variables."""

    def run(length, keep, seed):
        return ours(compiled_rosenbrock(), seed, maxfev=length, keep_evaluations=keep)

    def megabytes(length, keep):
        tracemalloc.start()
        run(length, keep, 0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return f"{peak / 1e6:.1f}"

    headings = "Time beside no record", "Peak memory (MB)", "With `keep_evaluations=True` (MB)"
    table = Table("record_speed", "Evaluations", *headings)
    for length in (EVALUATIONS, 10 * EVALUATIONS, 100 * EVALUATIONS):
        bare, kept = nanoseconds(*(partial(run, length, k) for k in (False, None)), repeats=repeats)
        memory = megabytes(length, None), megabytes(length, True)
        table.row(f"{length:,}", f"{kept / bare:.2f}x", *memory)


def equality(repeats):
    """The default method with one linear equality and 20,000 evaluations, as the variables grow."""

    def run(dim, seed):
        centre, weights = np.random.default_rng(seed).uniform(1, 2, (2, dim))
        return skswarm.minimize(
            lambda x: weights @ (x - centre) ** 2,
            bounds=[(-5, 5)] * dim,
            constraints=LinearConstraint(np.ones(dim), 1, 1),
            maxfev=20_000,
            rng=seed,
        ).nfev

    dims = (90, 300, 900)
    times = nanoseconds(*(partial(run, dim) for dim in dims), repeats=min(repeats, 3))
    table = Table("equality_speed", "Variables", "Time (ns)", "Relative time")
    for dim, time in zip(dims, times, strict=True):
        table.row(dim, f"{time:,.0f}", f"{time / times[0]:.1f}x")


def modcma_run(fun, seed):
    from modcma import c_maes

    c_maes.utils.set_seed(seed)
    modules = c_maes.parameters.Modules()
    modules.restart_strategy = c_maes.options.RestartStrategy.IPOP
    box = {"lb": np.full(DIM, -5.0), "ub": np.full(DIM, 10.0)}
    strategy = c_maes.ModularCMAES(c_maes.Settings(DIM, modules, budget=EVALUATIONS, **box))
    strategy.run(fun)
    return strategy.p.stats.evaluations


def default(repeats):
    """The default method and CMAES beside modcma's C++ CMA-ES, in 30 variables, objective aside."""

    def run(fun, method, seed):
        box = [(-5, 10)] * DIM
        return skswarm.minimize(fun, bounds=box, method=method, maxfev=EVALUATIONS, rng=seed).nfev

    table = Table("default_speed", "Objective", "The default (ns)", "`cma-es` (ns)", "modcma (ns)")
    for name in ("sphere", "rosenbrock", "rastrigin"):
        fun = partial(skswarm.problems.get(name, DIM, shift=True, rotate=True).fun)
        trials = (partial(run, fun, "auto"), partial(run, fun, "cma-es"), partial(modcma_run, fun))
        *times, bare = nanoseconds(*trials, partial(bare_calls, fun=fun), repeats=min(repeats, 5))
        table.row(f"Rotated {name}", *(f"{time - bare:,.0f}" for time in times))


SECTIONS = {
    section.__name__: section
    for section in (peers, scaling, options, record, default, constrained, equality)
}

if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--repeats", type=int, default=7)
    command = parser.parse_args()
    with threadpool_limits(1), scratch_folder():
        for name in command.sections or SECTIONS:
            print(f"\n{name}: {SECTIONS[name].__doc__}\n")
            SECTIONS[name](command.repeats)
