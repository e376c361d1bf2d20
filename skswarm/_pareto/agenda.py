"""Which of the default method's descents are due."""

import math
from collections.abc import Callable, Iterator

from skswarm._pareto.errands import Errand
from skswarm._pareto.population import Population
from skswarm._pareto.scouts import Scouts
from skswarm._pareto.study import Study

FIRST_WAIT = 3  # before a descent, in multiples of the last one's cost
PUSH_BACKOFF, RESTART_BACKOFF = 3, 4  # factors on the wait, after a descent that gained nothing


class Agenda:
    """Made once the opening descents have ended."""

    def __init__(self, study: Study, population: Population, scouts: Scouts) -> None:
        self._ledger, self._least = study.ledger, population.size
        # Of the evaluations made during a descent, which offers a point and a gradient by turns.
        self._own_share = min((study.box.dim + 1) / 2 / study.width, 1)
        nfev, wait = study.ledger.nfev, FIRST_WAIT * population.size
        self._turns = [
            _Turn(scouts.push, PUSH_BACKOFF, nfev + wait),
            _Turn(scouts.restart, RESTART_BACKOFF, nfev + 2 * wait),
        ]
        limits = study.evaluator.feasibility.limits
        # Children almost never meet an equality, so there most points must come from descents.
        self.must_fill = bool((limits.lower == limits.upper).any())

    def due(self) -> Iterator[Errand[None]]:
        return (self._take(turn) for turn in self._turns if self._ledger.nfev >= turn.due)

    def _take(self, turn: "_Turn") -> Errand[None]:
        began, turn.due = self._ledger.nfev, math.inf
        has_gained = yield from turn.descend()
        cost = self._own_share * (self._ledger.nfev - began)
        turn.end(has_gained, self._ledger.nfev, max(cost, self._least))


class _Turn:
    """When a kind of descent is next due: the later, the less it has gained."""

    def __init__(self, descend: Callable[[], Errand[bool]], backoff: float, due: float) -> None:
        self.descend, self._backoff, self.due, self._wait = descend, backoff, due, float(FIRST_WAIT)

    def end(self, has_gained: bool, nfev: int, cost: float) -> None:
        self._wait = max(self._wait / 2, 1) if has_gained else self._backoff * self._wait
        self.due = nfev + self._wait * cost
