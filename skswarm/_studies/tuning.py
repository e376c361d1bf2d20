"""`self_tune`: an optimizer searches its own parameters."""

from typing import Any

from skswarm._checks import OrNone, Whole, flag
from skswarm._engine.run.reporting import new_bar
from skswarm._methods.registry import as_optimizer
from skswarm._studies.protocol import Protocol
from skswarm._studies.runner import Runner
from skswarm._studies.tunable import declare_parameters
from skswarm._studies.tuner import Tuner
from skswarm._types import Seed


def self_tune(
    optimizer: Any,
    problems: Any,
    *,
    parameters: Any = None,
    trials: int = 100,
    repeats: int = 10,
    maxfev: int | None = None,
    rng: Seed = None,
    workers: Any = 1,
    disp: bool = False,
    **arguments: Any,
) -> Any:
    """Let an optimizer search its own parameters, adopting better ones as it finds them.

    A setting's figure on a problem is the mean plus the standard deviation of its final costs.
    Let c be the change in ``log2(figure - minimum + 1e-8)`` from the first setting with no failed
    run; where the minimum is unknown, a signed logarithm of the figure stands in. The score is
    the mean over the problems of ``c / (1 + abs(c))``, so that no one problem drowns the others.
    It starts at 0, and is -0.5 if every error halves. A failed run makes it infinite. Every
    setting gets the same seeds, so confirm the gain with `compare`, on other problems.

    Parameters
    ----------
    optimizer : str or optimizer
        Its parameters are the first setting tried. It is not changed.
    problems : list or dict
        As in `compare`: cheap problems that resemble the real ones.
    parameters : list of str, or dict, optional
        Which to tune; by default, all that are set to a number or a pair, and `population_size`,
        `cognitive` and `social`. A dict gives each a ``(low, high)`` range. Otherwise a value v
        ranges over what is allowed within ``max(abs(v), 1)`` of it. In place of None,
        `population_size` ranges from 4 to 200, and the other two from 0 to 3.
    trials : int, default=100
        The most settings to try. Each takes `repeats` runs on every problem.
    repeats : int, default=10
        Runs of each setting on each problem.
    maxfev, rng, workers, disp, **arguments
        As in `compare`. Without `rng`, the optimizer's `random_state` is the seed.

    Returns
    -------
    optimizer
        An unfitted clone with the best setting. Its `tuning_` is a dict of columns with a row for
        each trial: the `score`, whether it was `adopted`, and each tuned parameter.

    See Also
    --------
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Section 3 of Schlauwitz and Musilek, "Dimension-wise particle swarm optimization: evaluation
    and comparative analysis", Applied Sciences 11, 6201, 2021.

    Examples
    --------
    >>> from skswarm import PSO, problems
    >>> from skswarm import self_tune
    >>> sphere = problems.get("sphere", 5, shift=True)
    >>> tuned = self_tune(PSO(), [sphere], trials=30, repeats=3, maxfev=500, rng=0)
    >>> bool(tuned.tuning_["score"].min() < tuned.tuning_["score"][0])
    True
    """
    optimizer = as_optimizer("optimizer", optimizer)
    trials = Whole(1, 1_000_000)("trials", trials)
    seed = optimizer.random_state if rng is None else rng
    protocol, runner = Protocol(problems, repeats, maxfev, seed, arguments), Runner(workers)
    protocol.require_usable(optimizer)
    tuner = Tuner(optimizer, declare_parameters(optimizer, parameters), protocol, runner, trials)
    with runner, new_bar(trials, "trial", bool(OrNone(flag)("disp", disp))) as bar:
        for _ in tuner.search():
            bar.set_postfix_str(f"score={min(tuner.scores):.4g}", refresh=False)
            bar.update(len(tuner.scores) - bar.n)
    return tuner.outcome()
