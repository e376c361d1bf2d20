"""Rounds of candidates from any optimizer, through ask and tell."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone

from skswarm._methods.base import Optimizer
from skswarm._methods.registry import as_optimizer
from skswarm._search.trials import Trials
from skswarm._space.cube import Candidate

_MOST_REPEATS = 300  # so many known candidates in a row show that a run has settled


def read_optimizer(given: Any, budget: int) -> Optimizer:
    """A checked copy of the optimizer. One given by name gets a population that suits `budget`."""
    optimizer = as_optimizer("optimizer", given)
    optimizer._checked_parameters()
    if optimizer is given or "population_size" not in optimizer.get_params():
        return optimizer
    own = optimizer.get_params()["population_size"]
    # At least eight generations, where the method's smallest population allows.
    for size in range(2 * min(max(budget // 16, 3), 20), own or 41, 2):
        sized = clone(optimizer).set_params(population_size=size)
        with contextlib.suppress(ValueError):
            sized.start([(0, 1)] * 2, maxfev=1, rng=0)
            return sized
    return optimizer


def optimizer_rounds(
    trials: Trials, given: list[Candidate], optimizer: Optimizer, width: int | None
) -> Iterator[list[Candidate]]:
    """Each batch that the optimizer asks for, less the candidates whose scores are known.

    Repeats use up the optimizer's budget but not the search's, so a run that ends or settles is
    followed by another from the best point.
    """
    space, starts = trials.space, max(1, len(given))
    yield given
    while trials.left:
        before = trials.left
        x0 = trials.ranked()[0][:starts, space.free]
        run = optimizer.start(
            [(0, 1)] * int(space.free.sum()),
            x0 if len(x0) else None,
            maxfev=before + len(x0),
            batch_size=width,
            keep_evaluations=False,
            rng=int(trials.rng.integers(2**63)),
        )
        repeats = 0
        while trials.left and not run.done and repeats < _MOST_REPEATS:
            asked = run.ask()
            points = np.zeros((len(asked), space.dim))
            points[:, space.free] = asked
            candidates = [space.candidate(point) for point in space.snap(points)]
            new = [candidate for candidate in candidates if trials.claim(candidate)]
            repeats = 0 if new else repeats + len(candidates)
            yield new
            if trials.left:
                run.tell([-trials.score(candidate) for candidate in candidates])
        if trials.left == before:
            if not (spread := trials.claim_spread(1)):
                return
            yield spread
        starts = 1
