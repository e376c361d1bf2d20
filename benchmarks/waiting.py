"""What asynchronous runs gain when evaluation times vary: python benchmarks/waiting.py

The times are log-normal with sigma 0.8. `busy` sleeps in 32 real threads. `targets` gives the share
of BBOB targets in 10-D after 100 mean evaluation times on a simulated clock.
"""

import heapq
import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import tables
from quality import FIRST_INSTANCE
from suites import SUITES, BudgetSpent, share_of_targets
from tables import Table
from threadpoolctl import threadpool_limits
from timing import scratch_folder

import skswarm

SIGMA, DIM, HORIZON = 0.8, 10, 100
THREADS, MEAN_SECONDS, SECONDS = 32, 0.05, 10
METHODS = ("auto", "pso", "clpso", "de")
BUSY = "Busy, in rounds", "Busy, asynchronous"
TARGETS = "Targets, in rounds", "Targets, asynchronous"
TABLE = Table("waiting", "Method", *BUSY, *TARGETS)


def durations(rng, shape=None):
    """With a mean of 1."""
    return rng.lognormal(-(SIGMA**2) / 2, SIGMA, shape)


def share_busy(**arguments):
    problem, rng, spent = skswarm.problems.get("rastrigin", DIM), np.random.default_rng(0), []

    def cost(x):
        start = time.perf_counter()
        time.sleep(MEAN_SECONDS * durations(rng))
        spent.append(time.perf_counter() - start)
        return problem(x)

    with ThreadPoolExecutor(THREADS) as pool:
        start = time.perf_counter()
        skswarm.minimize(cost, bounds=problem.bounds, workers=pool, maxtime=SECONDS, **arguments)
        return sum(spent) / THREADS / (time.perf_counter() - start)


def busy(command):
    for method in command.methods:
        batched = share_busy(method=method, asynchronous=False, batch_size=THREADS)
        free = share_busy(method=method, asynchronous=None if method == "auto" else True)
        for title, share in zip(BUSY, (batched, free), strict=True):
            TABLE.cell(f"`{method}`", title, f"{share:.0%}")


def simulate(method, case, workers, asynchronous, seed):
    rng, now, running, order = np.random.default_rng(seed), 0.0, [], itertools.count()
    # Each kind of run is told how many evaluations it can expect.
    pace = 1 if asynchronous else durations(rng, (1000, workers)).max(axis=1).mean()
    run = skswarm.all_optimizers()[method]().start(
        case.bounds,
        batch_size=workers,
        maxfev=math.ceil(HORIZON * workers / pace),
        asynchronous=asynchronous,
        rng=seed,
    )
    queued = []
    while not run.done:
        if asynchronous:
            queued += list(run.ask(workers - len(running)))
        elif not (running or queued):
            queued = list(run.ask())
        while queued and len(running) < workers:
            heapq.heappush(running, (now + durations(rng), next(order), queued.pop()))
        if not running or running[0][0] > HORIZON:
            break
        now, _, x = heapq.heappop(running)
        try:
            run.tell(case(x), points=x)
        except BudgetSpent:  # every target is met
            break
    return share_of_targets(case.error)


def targets(command):
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + command.instances)
    for method, asynchronous in itertools.product(command.methods, (False, True)):
        cases = enumerate(SUITES["bbob"](DIM, math.inf, instances))
        shares = [simulate(method, case, THREADS, asynchronous, seed) for seed, case in cases]
        TABLE.cell(f"`{method}`", TARGETS[asynchronous], f"{np.mean(shares):.2f}")


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("table", choices=["busy", "targets"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--instances", type=int, default=3)
    command = parser.parse_args()
    with threadpool_limits(1), scratch_folder():
        {"busy": busy, "targets": targets}[command.table](command)
