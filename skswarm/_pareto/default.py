"""The default plan: descents find a few points of the front, and a population fills it in."""

from collections.abc import Callable

import numpy as np

from skswarm._pareto.population import Population
from skswarm._pareto.scouts import Scouts
from skswarm._pareto.study import Study
from skswarm._types import Array

FIRST_WAIT = 3  # before a descent, in multiples of the last one's cost
PUSH_BACKOFF, RESTART_BACKOFF = 3, 4  # factors on the wait, after a descent that gained nothing
FILLING = 4  # evaluations in descents for each in a generation, under equalities


def default_plan(study: Study, starts: Array) -> None:
    population, ledger = Population(study, starts), study.ledger
    scouts = Scouts(study, population)
    while not (scouts.can_descend and np.isfinite(population.members.costs).any()):
        population.breed()
    scouts.open()
    wait = FIRST_WAIT * population.size
    turns = [
        _Turn(scouts.push, PUSH_BACKOFF, ledger.nfev + wait),
        _Turn(scouts.restart, RESTART_BACKOFF, ledger.nfev + 2 * wait),
    ]
    limits = study.evaluator.feasibility.limits
    # Children almost never meet an equality, so there most points must come from descents.
    filling = FILLING * population.brood * (limits.lower == limits.upper).any()
    while True:
        for turn in turns:
            if (nfev := ledger.nfev) >= turn.due:
                turn.end(turn.descend(), ledger.nfev, max(ledger.nfev - nfev, population.size))
        end, nfev = ledger.nfev + filling, -1
        while nfev < (nfev := ledger.nfev) < end:
            scouts.fill_gap()
        population.breed()


class _Turn:
    """When a kind of descent is next due: the later, the less it has gained."""

    def __init__(self, descend: Callable[[], bool], backoff: float, due: float) -> None:
        self.descend, self._backoff, self.due, self._wait = descend, backoff, due, float(FIRST_WAIT)

    def end(self, has_gained: bool, nfev: int, cost: int) -> None:
        self._wait = max(self._wait / 2, 1) if has_gained else self._backoff * self._wait
        self.due = nfev + self._wait * cost
