"""The share of BBOB targets reached in 100 rounds of N points: python benchmarks/width.py

Each evaluation takes one round, and a batch must end before the next begins. With --maxfev, that
many evaluations are the limit in place of the rounds.
"""

import contextlib
import dataclasses
import math
import warnings
from functools import partial

import numpy as np
import tables
from quality import FIRST_INSTANCE, NAMES
from suites import SUITES, BudgetSpent, share_of_targets
from tables import Table
from threadpoolctl import threadpool_limits
from timing import scratch_folder

import skswarm
from skswarm._engine.plan.stages import Evolve
from skswarm._methods.auto import searches, tuned, wide
from skswarm._methods.auto.descents import finish
from skswarm._methods.auto.policy import policy
from skswarm._methods.auto.state import State

DIM, ROUNDS = 10, 100
WIDTHS = (8, 32, 128)


class Workers:
    """Takes a batch as columns, and counts the rounds."""

    def __init__(self, case, count, most=ROUNDS):
        self.case, self.count, self.most, self.rounds = case, count, most, 0

    def __call__(self, columns):
        self.rounds += math.ceil(columns.shape[1] / self.count)
        if self.rounds > self.most:
            raise BudgetSpent
        return [self.case(x) for x in columns.T.copy()]


def ours(workers, seed, widened=True, method="auto"):
    case, size = workers.case, workers.count if widened else None
    skswarm.minimize(
        workers,
        bounds=case.bounds,
        method=method,
        vectorized=True,
        batch_size=size,
        maxfev=case.budget,
        rng=seed,
    )


def with_swarm(swarm):
    """The default, with a swarm in place of the CMA-ES that runs beside its policy."""

    def fly(state):
        state, width = state.in_new_round(), state.context.width
        size = int(tuned.POPULATION_SHARE * (width - DIM)) // 2 * 2
        allowance = size * tuned.POPULATION_TIME * state.left / width
        spec = dataclasses.replace(state.context.spec, budget=allowance)
        rule = swarm._rule(spec, **swarm(size)._checked_parameters())
        return finish(state, searches.run(Evolve(swarm._name, rule, until=allowance)))

    class Variant(skswarm.Auto):
        def _plan(self, context, parameters):
            yield wide.side_by_side(State.of(context), policy, fly)

    return partial(ours, method=Variant())


def pycma(workers, seed):
    import cma

    case = workers.case
    start = np.random.default_rng(seed).uniform(case.lower, case.upper)
    options = {"bounds": [case.lower, case.upper], "popsize": workers.count, "seed": seed + 1}
    strategy = cma.CMAEvolutionStrategy(start, 2, options | {"verbose": -9})
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, workers(np.transpose(points)))


SOLVERS = {
    "auto": ("The default, with the number of workers as `batch_size`", ours),
    "narrow": ("The default, without `batch_size`", partial(ours, widened=False)),
    "with-pso": ("The default, with PSO in place of its CMA-ES", with_swarm(skswarm.PSO)),
    "with-clpso": ("The default, with CLPSO in that place", with_swarm(skswarm.CLPSO)),
    "with-qpso": ("The default, with QPSO in that place", with_swarm(skswarm.QPSO)),
    "cma-es": (NAMES["cma-es"], partial(ours, method="cma-es")),
    "pso": ("skswarm's `pso`", partial(ours, method="pso")),
    "pycma": ("pycma", pycma),
}


def score(solver, count, instances, maxfev):
    """The share of targets, and that of the places which were filled."""
    shares, calls, places = [], 0, 0
    for seed, case in enumerate(SUITES["bbob"](DIM, maxfev or ROUNDS * count, instances)):
        workers = Workers(case, count, math.inf if maxfev else ROUNDS)
        with contextlib.suppress(BudgetSpent), warnings.catch_warnings(action="ignore"):
            solver(workers, seed)
        shares.append(share_of_targets(case.error))
        calls, places = calls + case.calls, places + count * min(workers.rounds, workers.most)
    return f"{np.mean(shares):.2f} ({calls / places:.0%})"


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--maxfev", type=int)
    command = parser.parse_args()
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + command.instances)
    name = f"width_{command.maxfev}" if command.maxfev else "width"
    table = Table(name, "Method", *(f"{count} workers" for count in WIDTHS))
    with threadpool_limits(1), scratch_folder():
        for label, solver in map(SOLVERS.get, command.solvers):
            table.row(label, *(score(solver, n, instances, command.maxfev) for n in WIDTHS))
