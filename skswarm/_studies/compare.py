"""`compare`: every optimizer on every problem, many times."""

import warnings
from typing import Any

import numpy as np

from skswarm._checks import OrNone, flag
from skswarm._engine.run.reporting import new_bar
from skswarm._studies.comparison import Comparison
from skswarm._studies.inputs import read_optimizers
from skswarm._studies.protocol import Protocol
from skswarm._studies.runner import Runner
from skswarm._types import Seed

MOST_RUNS = 1_000_000


def compare(
    optimizers: Any,
    problems: Any,
    *,
    repeats: int = 15,
    maxfev: int | None = None,
    rng: Seed = None,
    workers: Any = 1,
    disp: bool = False,
    **arguments: Any,
) -> Comparison:
    """Run optimizers on problems at equal budgets, and test which differences are real.

    Parameters
    ----------
    optimizers : list or dict
        Names from `all_optimizers`, or optimizers. A dict's keys are their labels.
    problems : list or dict
        `skswarm.problems.Problem` objects or their names, such as a suite. Where a problem has its
        own `start_bounds`, `x0` is drawn there: `population_size` points, or one if that is None.
    repeats : int, default=15
        Independent runs of each optimizer on each problem; at most a million runs in all.
    maxfev : int, optional
        The budget of each run. By default, 2,000 for each variable.
    rng : int or numpy.random.Generator, optional
        Seeds every run, whatever the optimizers' `random_state` and the number of workers.
    workers : int, map-like callable or concurrent.futures.Executor, default=1
        Where the runs go, as in `minimize`. Each run evaluates its own points serially.
    disp : bool, default=False
        Show a progress bar.
    **arguments
        More keywords for `minimize`, such as ``history=True``. `tol` is 0 unless given, so that
        a run does not stop with budget left.

    Returns
    -------
    Comparison
        Print it for a table. A run that raises, or ends with no feasible point, counts as failed
        and ranks last; the others are kept.

    See Also
    --------
    skswarm.self_tune : Tunes a method's parameters to your problems.
    skswarm.plot.ConvergenceDisplay : Draws the best cost against evaluations.

    Examples
    --------
    >>> from skswarm import problems
    >>> from skswarm import compare
    >>> rastrigin = problems.get("rastrigin", 10, shift=True)
    >>> study = compare(["pso", "clpso"], [rastrigin], repeats=5, rng=0)
    >>> study.average_ranks()
    {'clpso': 1.0, 'pso': 2.0}
    """
    labelled = read_optimizers(optimizers)
    protocol, runner = Protocol(problems, repeats, maxfev, rng, arguments), Runner(workers)
    total = len(labelled) * protocol.seeds.size
    if total > MOST_RUNS:
        raise ValueError(f"That is {total:,} runs, and the limit is {MOST_RUNS:,}; lower repeats.")
    for optimizer in labelled.values():
        protocol.require_usable(optimizer)

    jobs = [job for optimizer in labelled.values() for job in protocol.jobs(optimizer)]
    with runner, new_bar(total, "run", bool(OrNone(flag)("disp", disp))) as bar:
        finished = runner.run(jobs, bar.update)

    errors = [result.message for result in finished if result.x is None]
    if len(errors) == total:
        raise RuntimeError(f"Every run raised an error. The first was {errors[0]}")
    if errors:
        message = f"{len(errors)} of {total} runs raised an error. The first was {errors[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    results = np.fromiter(finished, object, total).reshape(len(labelled), *protocol.seeds.shape)
    minima = {label: problem.minimum for label, problem in protocol.problems.items()}
    return Comparison(list(labelled), minima, results.swapaxes(0, 1), protocol.seeds)
