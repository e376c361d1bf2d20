"""The points that an asynchronous run has handed out, and who waits for each."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.problem.outcome import Outcome
from skswarm._types import Array

MOST_TWINS = 1000  # proposals that wait for a point which is out already


class Claim(NamedTuple):
    """Points, and the marks by which the search that wants them knows them."""

    track: Any
    marks: Sequence[Any]
    points: Array


@dataclasses.dataclass
class Ticket:
    """A point that is out, and who waits for it: each a track, with its mark for the point."""

    point: Array
    key: bytes  # in the cache, if there is one
    waiters: list[tuple[Any, Any]]


class Tickets:
    """A subclass says where the points come from, and what becomes of their outcomes."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._ledger, self._cache = evaluator, evaluator.ledger, evaluator.cache
        self.out: dict[int, Ticket] = {}  # by number
        self.done = False
        self._numbers = itertools.count()
        self._number_of: dict[bytes, int] = {}  # with a cache, no point is out twice
        self._twins = 0
        self._issued = 0  # in this leg of the checkpoint

    def issue(self, most: int = 1) -> list[int]:
        """The consecutive numbers of new tickets. None, if there must be outcomes first."""
        raise NotImplementedError

    def abandon(self, number: int) -> None:
        """The time ran out before this point was started."""
        raise NotImplementedError

    def _settle(self, ticket: Ticket, outcome: Outcome, is_new: bool) -> None:
        raise NotImplementedError

    @property
    def room(self) -> float:
        """How many more points may be handed out now."""
        ledger = self._ledger
        if self.done or not ledger.running or (self.out and ledger.out_of_time()):
            return 0
        return ledger.maxfev - ledger.nfev - len(self.out)

    def add(self, point: Array) -> int:
        """A ticket for a point that no plan waits for, unless the point has one."""
        if (known := self._number_of.get(self._key_of(point))) is not None:
            return known
        self.out[number := next(self._numbers)] = ticket = Ticket(point, self._key_of(point), [])
        if ticket.key:
            self._number_of[ticket.key] = number
        return number

    def receive(self, outcomes: Mapping[int, Outcome]) -> None:
        """If one is faulty or the disk is full, none is taken."""
        for outcome in outcomes.values():
            self._evaluator.feasibility.admit(outcome.sizes)
        self._save(outcomes)
        for number, outcome in outcomes.items():
            ticket, is_new = self._withdraw(number), True
            if self._cache is not None:
                is_new = ticket.key not in self._cache.seen
                self._cache.seen[ticket.key] = self._cache.stored.pop(ticket.key, outcome)
            self._settle(ticket, outcome, is_new)

    def _enter(self, track: Any, marks: Sequence[Any], points: Array) -> list[int]:
        """Tickets for the points that are neither known nor out already."""
        numbers, cache = [], self._cache
        if cache is not None:
            cache.begin()
        for mark, point in zip(marks, points, strict=True):
            key, waiter = self._key_of(point), (track, mark)
            if cache is not None and key in cache.seen:
                self._settle(Ticket(point, key, [waiter]), cache.seen[key], is_new=False)
                continue
            if key in self._number_of:
                self._twins += 1
            else:
                numbers.append(self.add(point))
            self.out[self._number_of[key] if key else numbers[-1]].waiters.append(waiter)
        self._issued += len(numbers)
        return numbers

    def _key_of(self, point: Array) -> bytes:
        return b"" if self._cache is None else self._cache.keys_for(point[None], self._number_of)[0]

    def _withdraw(self, number: int) -> Ticket:
        ticket = self.out.pop(number)
        self._number_of.pop(ticket.key, None)
        self._twins -= len(ticket.waiters[1:])
        return ticket

    def _save(self, outcomes: Mapping[int, Outcome]) -> None:
        if (cache := self._cache) is not None:
            entries = ((self.out[number].key, outcome) for number, outcome in outcomes.items())
            if new := [e for e in entries if e[0] not in cache.seen and e[0] not in cache.stored]:
                cache.begin()
                cache.save(new, self._issued)
                cache.stored.update(new)
