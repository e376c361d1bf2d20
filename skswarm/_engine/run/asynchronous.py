"""The asynchronous loop: a point is handed out on demand, and outcomes come in any order."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from skswarm._engine.evaluation.evaluator import CALIBRATING_POINTS
from skswarm._engine.plan.stages import Evolve, Portfolio, Refine, Stage, Subsearch
from skswarm._engine.problem.feasibility import FAIR_SAMPLE
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.interleaving import Interleaving
from skswarm._engine.run.scheduler import Scheduler
from skswarm._engine.run.suspended import Claim, SteadyState, SuspendedSearch
from skswarm._engine.state.status import Status
from skswarm._types import Array

MOST_TWINS = 1000  # proposals that wait for a point which is pending already


@dataclasses.dataclass
class Trial:
    """A point that is out, and who waits for it: each a search, with its mark for the point."""

    point: Array
    key: bytes  # in the cache, if there is one
    waiters: list[tuple[Any, Any]]


class AsynchronousLoop:
    """The method's own stage never runs out of points, and goes on beside the schedule's probes."""

    def __init__(self, scheduler: Scheduler[Any]) -> None:
        evaluator = scheduler.evaluator
        self._evaluator, self._ledger, self._cache = evaluator, evaluator.ledger, evaluator.cache
        self.pending: dict[int, Trial] = {}  # by number
        self.done = False
        self._numbers = itertools.count()
        self._number_of: dict[bytes, int] = {}  # with a cache, no point is out twice
        self._twins = 0
        self._issued = 0  # in this leg of the checkpoint
        self._scheduler = scheduler
        self._main: Interleaving | SteadyState | None = None
        self._aside: tuple[Stage, SuspendedSearch] | None = None
        self._held: list[tuple[Trial, Outcome]] = []  # until the constraints' scales are known
        self._arrivals = 0  # in this iteration of the subsearches
        self._next_look = 0.0  # the iteration at which the schedule looks again
        self._has_stage = False

    @property
    def room(self) -> float:
        """How many more points may be handed out now."""
        ledger = self._ledger
        if self.done or not ledger.running or (self.pending and ledger.out_of_time()):
            return 0
        return ledger.maxfev - ledger.nfev - len(self.pending)

    def add(self, point: Array) -> int:
        """A trial for a point that no plan waits for, unless the point has one."""
        if (known := self._number_of.get(self._key_of(point))) is not None:
            return known
        self.pending[number := next(self._numbers)] = trial = Trial(point, self._key_of(point), [])
        if trial.key:
            self._number_of[trial.key] = number
        return number

    def receive(self, outcomes: Mapping[int, Outcome]) -> None:
        """If one is faulty or the disk is full, none is taken."""
        for outcome in outcomes.values():
            self._evaluator.feasibility.admit(outcome.sizes)
        self._save(outcomes)
        for number, outcome in outcomes.items():
            trial, is_new = self._withdraw(number), True
            if self._cache is not None:
                is_new = trial.key not in self._cache.seen
                self._cache.seen[trial.key] = self._cache.stored.pop(trial.key, outcome)
            self._settle(trial, outcome, is_new)

    def issue(self, most: int = 1) -> list[int]:
        """The consecutive numbers of new trials. None, if there must be outcomes first."""
        while self.advance():
            claim = self._claim(int(min(most, self.room))) if self.room > 0 else None
            if not self._ledger.running:  # a search that went on has ended the run
                continue
            if claim is not None:
                if numbers := self._enter(*claim):
                    return numbers
            elif self.pending:
                break
            elif self._held:
                self._calibrate()
        return []

    def improvise(self) -> list[int]:
        """A random point, for a caller who wants one before the method's own stage has begun."""
        if self._main is not None or not self._scheduler.decoder.dim or self.room <= 0:
            return []
        point = self._scheduler.decoder(self._scheduler.schedule.random_point()[None])[0]
        key, cache = self._key_of(point), self._cache
        is_known = cache is not None and (key in cache.seen or key in self._number_of)
        self._issued += not is_known
        return [] if is_known else [self.add(point)]

    def abandon(self, number: int) -> None:
        """The time ran out before this point was started."""
        for search, mark in self._withdraw(number).waiters:
            search.tell([mark], [], [])

    def advance(self) -> bool:
        """Go on to a stage that has work to do. Returns False if there is none for now."""
        ledger = self._ledger
        while not self.done:
            if ledger.has_best and ledger.out_of_time():
                ledger.stop(Status.MAXTIME)
            source = self._main if self._aside is None else self._aside[1]
            is_over = not self._has_stage or source is None or source.is_over()
            if ledger.running and not is_over:
                if self._aside is not None or ledger.nit < self._next_look:
                    return True
            elif self.pending and (self._aside is None or not ledger.running) and self._has_stage:
                return False  # what follows must know every outcome
            elif self._held and not self.pending:
                self._calibrate()
                continue
            self._next_stage()
        return False

    def resume(self) -> bool:
        """Replay a checkpoint, with as many points handed out before each outcome as at first.

        Returns whether the run has a checkpoint, and is where that left off.
        """
        cache, is_on_path = self._cache, self._scheduler.settings.checkpoint is not None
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
        self.pending.clear()
        self._number_of.clear()
        self._held.clear()
        self._twins = self._issued = self._arrivals = 0
        self._has_stage = False
        self._drop_stages()
        self._scheduler.go_on_from_stored()

    def _claim(self, most: int) -> Claim | None:
        claim = None if self._aside is None else self._aside[1].claim(most)
        if claim is None and self._main is not None and self._twins < MOST_TWINS:
            return None if self._main.is_over() else self._main.claim(most, len(self.pending))
        return claim

    def _settle(self, trial: Trial, outcome: Outcome, is_new: bool) -> None:
        was_running = self._ledger.running
        self._ledger.enter_stage(self._stage_of(trial))
        violation = self._evaluator.record(trial.point, outcome, is_new)
        if self._evaluator.feasibility.calibrated and not self._held:
            self._tell(trial, outcome, violation)
        else:
            self._held.append((trial, outcome))
            if len(self._held) >= min(
                self._scheduler.decoder.dim + FAIR_SAMPLE, CALIBRATING_POINTS
            ):
                self._calibrate()
        if (
            isinstance(self._main, Interleaving)
            and self._main.stage.counts_iterations
            and was_running
        ):
            # An iteration of the subsearches is as many outcomes as there are points at once.
            self._arrivals += 1
            if self._arrivals >= max(self._main.stage.width, len(self.pending) + 1):
                self._arrivals = 0
                self._scheduler.end_iteration()

    def _tell(self, trial: Trial, outcome: Outcome, violation: float) -> None:
        for search, mark in trial.waiters:
            search.tell([mark], [outcome], [violation])

    def _calibrate(self) -> None:
        held, self._held = self._held, []
        self._evaluator.calibrate([(trial.point, outcome) for trial, outcome in held])
        for trial, outcome in held:
            self._tell(trial, outcome, self._evaluator.feasibility(outcome)[2])

    def _next_stage(self) -> None:
        scheduler = self._scheduler
        self._end_aside()
        if self._ledger.status not in (Status.RUNNING, Status.TARGET):  # which noise may undo
            self._drop_stages()
        stage, self._has_stage = scheduler.next_stage(), True
        self._next_look = self._ledger.nit + scheduler.rounds
        if stage is None:
            self._drop_stages()
            self.done = not self.pending
            if self.done:
                scheduler.close()
        elif isinstance(stage, Portfolio):
            self._main = scheduler.subsearches
        elif isinstance(stage, Evolve) and stage.is_steady:
            if self._main is None or self._main.stage is not stage:
                self._drop_stages()
                self._main = SteadyState(stage, scheduler.decoder, self._ledger, scheduler.loop)
        else:
            if isinstance(stage, Refine):
                stage.counts_iterations = False  # they would end in the solver's thread
            self._aside = stage, scheduler.suspend(Subsearch.of([stage]))

    def _end_aside(self) -> None:
        if self._aside is None:
            return
        (stage, search), self._aside = self._aside, None
        search.close()
        if isinstance(stage, Evolve) and stage.counts_iterations and self._ledger.running:
            self._scheduler.loop.end_iteration_of(stage.rule)

    def _drop_stages(self) -> None:
        self._end_aside()
        if isinstance(self._main, SteadyState):
            self._main.close()
        self._main = None

    def _enter(self, search: Any, marks: Sequence[Any], points: Array) -> list[int]:
        """Trials for the points that are neither known nor out already."""
        numbers, cache = [], self._cache
        if cache is not None:
            cache.begin()
        for mark, point in zip(marks, points, strict=True):
            key, waiter = self._key_of(point), (search, mark)
            if cache is not None and key in cache.seen:
                self._settle(Trial(point, key, [waiter]), cache.seen[key], is_new=False)
                continue
            if key in self._number_of:
                self._twins += 1
            else:
                numbers.append(self.add(point))
            self.pending[self._number_of[key] if key else numbers[-1]].waiters.append(waiter)
        self._issued += len(numbers)
        return numbers

    def _key_of(self, point: Array) -> bytes:
        return b"" if self._cache is None else self._cache.keys_for(point[None], self._number_of)[0]

    def _withdraw(self, number: int) -> Trial:
        trial = self.pending.pop(number)
        self._number_of.pop(trial.key, None)
        self._twins -= len(trial.waiters[1:])
        return trial

    def _save(self, outcomes: Mapping[int, Outcome]) -> None:
        if (cache := self._cache) is not None:
            trials = ((self.pending[number], outcome) for number, outcome in outcomes.items())
            new = [(trial.key, outcome, self._stage_of(trial)) for trial, outcome in trials]
            if new := [e for e in new if e[0] not in cache.seen and e[0] not in cache.stored]:
                cache.begin()
                self._evaluator.save(new, self._issued)
                cache.stored.update(entry[:2] for entry in new)

    def _stage_of(self, trial: Trial) -> str:
        return trial.waiters[0][0].name if trial.waiters else "sample"
