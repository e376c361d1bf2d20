"""The asynchronous loop: a point is handed out on demand, and outcomes come in any order."""

import dataclasses
import itertools
from collections.abc import Mapping
from typing import Any

from skswarm._engine.evaluation.evaluator import CALIBRATING_POINTS
from skswarm._engine.plan.stages import Abreast, Evolve, Lane, Refine, Stage
from skswarm._engine.problem.feasibility import FAIR_SAMPLE
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.driver import Driver
from skswarm._engine.run.lanes import Lanes
from skswarm._engine.run.tracks import Claim, SteadyTrack, Track
from skswarm._engine.state.status import Status
from skswarm._types import Array

MOST_TWINS = 1000  # proposals that wait for a point which is out already


@dataclasses.dataclass
class Ticket:
    """A point that is out, and who waits for it: each a track, with its mark for the point."""

    point: Array
    key: bytes  # in the cache, if there is one
    waiters: list[tuple[Track | SteadyTrack, Any]]


class Flow:
    """The method's own stage never runs out of points, and goes on beside the schedule's probes."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._ledger, self._evaluator = driver, driver.ledger, driver.evaluator
        self._cache = driver.evaluator.cache
        self.out: dict[int, Ticket] = {}  # by number
        self.done = False
        self._numbers = itertools.count()
        self._number_of: dict[bytes, int] = {}  # with a cache, no point is out twice
        self._twins = 0
        self._issued = 0  # in this leg of the checkpoint
        self._main: Lanes | SteadyTrack | None = None
        self._aside: tuple[Stage, Track] | None = None
        self._held: list[tuple[Ticket, Outcome]] = []  # until the constraints' scales are known
        self._arrivals = 0  # in this iteration of the lanes
        self._next_look = 0.0  # the iteration at which the schedule looks again
        self._has_stage = False

    @property
    def room(self) -> float:
        """How many more points may be handed out now."""
        ledger = self._ledger
        if self.done or not ledger.running or (self.out and ledger.out_of_time()):
            return 0
        return ledger.maxfev - ledger.nfev - len(self.out)

    def issue(self, most: int = 1) -> list[int]:
        """The consecutive numbers of new tickets. None, if there must be outcomes first."""
        while self.advance():
            claim = self._claim(int(min(most, self.room))) if self.room > 0 else None
            if claim is not None:
                if numbers := self._enter(claim):
                    self._issued += len(numbers)
                    return numbers
            elif self.out:
                break
            elif self._held:
                self._calibrate()
        return []

    def improvise(self) -> list[int]:
        """A random point, for a caller who wants one before the method's own stage has begun."""
        if self._main is not None or not self._driver.decoder.dim or self.room <= 0:
            return []
        point = self._driver.decoder(self._driver.schedule.random_point()[None])[0]
        key, cache = self._key_of(point), self._cache
        is_known = cache is not None and (key in cache.seen or key in self._number_of)
        self._issued += not is_known
        return [] if is_known else [self.add(point)]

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

    def abandon(self, number: int) -> None:
        """The time ran out before this point was started."""
        for track, mark in self._withdraw(number).waiters:
            track.tell([mark], [], [])

    def advance(self) -> bool:
        """Go on to a stage that has work to do. Returns False if there is none for now."""
        ledger = self._ledger
        while not self.done:
            if ledger.running and ledger.has_best and ledger.out_of_time():
                ledger.status = Status.MAXTIME
            source = self._main if self._aside is None else self._aside[1]
            is_over = not self._has_stage or source is None or source.is_over()
            if ledger.running and not is_over:
                if self._aside is not None or ledger.nit < self._next_look:
                    return True
            elif self.out and (self._aside is None or not ledger.running) and self._has_stage:
                return False  # what follows must know every outcome
            elif self._held and not self.out:
                self._calibrate()
                continue
            self._next_stage()
        return False

    def resume(self) -> bool:
        """Replay a checkpoint, with as many points handed out before each outcome as at first.

        Returns whether the run has a checkpoint, and is where that left off.
        """
        cache, is_on_path = self._cache, self._driver.settings.checkpoint is not None
        while cache is not None and (cache.stored or cache.later) and not self.done:
            key = next(iter(cache.stored), b"")
            while self._issued < cache.issued.get(key, 0) and (self.issue() or self.improvise()):
                pass
            if key in self._number_of:
                self.receive({self._number_of[key]: cache.stored[key]})
                is_on_path = True
            elif not self.done:
                self._go_on_from_stored()
                is_on_path = False
        return is_on_path

    def close(self) -> None:
        """End the solver of an unfinished polish."""
        if self._aside is not None:
            self._aside[1].close()

    def _go_on_from_stored(self) -> None:
        self.out.clear()
        self._number_of.clear()
        self._held.clear()
        self._twins = self._issued = self._arrivals = 0
        self._has_stage = False
        self._drop_stages()
        self._driver.go_on_from_stored()

    def _claim(self, most: int) -> Claim | None:
        claim = None if self._aside is None else self._aside[1].claim(most)
        if claim is None and self._main is not None and self._twins < MOST_TWINS:
            return None if self._main.is_over() else self._main.claim(most, len(self.out))
        return claim

    def _enter(self, claim: Claim) -> list[int]:
        """Tickets for the points that are neither known nor out already."""
        numbers, cache = [], self._cache
        if cache is not None:
            cache.begin()
        for mark, point in zip(claim.marks, claim.points, strict=True):
            key, waiter = self._key_of(point), (claim.track, mark)
            if cache is not None and key in cache.seen:
                self._settle(Ticket(point, key, [waiter]), cache.seen[key], is_new=False)
                continue
            if key in self._number_of:
                self._twins += 1
            else:
                numbers.append(self.add(point))
            self.out[self._number_of[key] if key else numbers[-1]].waiters.append(waiter)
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

    def _settle(self, ticket: Ticket, outcome: Outcome, is_new: bool) -> None:
        was_running = self._ledger.running
        if ticket.waiters:
            self._driver.enter_stage(ticket.waiters[0][0].name)
        violation = self._evaluator.record(ticket.point, outcome, is_new)
        if self._evaluator.feasibility.calibrated and not self._held:
            self._tell(ticket, outcome, violation)
        else:
            self._held.append((ticket, outcome))
            if len(self._held) >= min(self._driver.decoder.dim + FAIR_SAMPLE, CALIBRATING_POINTS):
                self._calibrate()
        if isinstance(self._main, Lanes) and was_running:
            # An iteration of the lanes is as many outcomes as there are points at once.
            self._arrivals += 1
            if self._arrivals >= max(self._main.stage.width, len(self.out) + 1):
                self._arrivals = 0
                self._driver.end_iteration()

    def _tell(self, ticket: Ticket, outcome: Outcome, violation: float) -> None:
        for track, mark in ticket.waiters:
            track.tell([mark], [outcome], [violation])

    def _calibrate(self) -> None:
        held, self._held = self._held, []
        self._evaluator.calibrate([(ticket.point, outcome) for ticket, outcome in held])
        for ticket, outcome in held:
            self._tell(ticket, outcome, self._evaluator.feasibility(outcome)[2])

    def _next_stage(self) -> None:
        driver = self._driver
        self._end_aside()
        if self._ledger.status not in (Status.RUNNING, Status.TARGET):  # which the audit may undo
            self._drop_stages()
        stage, self._has_stage = driver.next_stage(), True
        self._next_look = self._ledger.nit + driver.rounds
        if stage is None:
            self._drop_stages()
            self.done = not self.out
            if self.done:
                driver.close()
        elif isinstance(stage, Abreast):
            self._main = driver.lanes
        elif isinstance(stage, Evolve) and stage.is_steady:
            if self._main is None or self._main.stage is not stage:
                self._drop_stages()
                self._main = SteadyTrack(stage, driver.decoder, self._ledger, driver.loop)
        else:
            if isinstance(stage, Refine):
                stage.counts_iterations = False  # they would end in the solver's thread
            self._aside = stage, driver.track(Lane(iter([stage])))

    def _end_aside(self) -> None:
        if self._aside is None:
            return
        (stage, track), self._aside = self._aside, None
        track.close()
        self._evaluator.latest = track.latest
        if isinstance(stage, Evolve) and stage.counts_iterations and self._ledger.running:
            self._driver.loop.end_iteration_of(stage.rule)

    def _drop_stages(self) -> None:
        self._end_aside()
        if isinstance(self._main, SteadyTrack):
            self._main.close()
        self._main = None
