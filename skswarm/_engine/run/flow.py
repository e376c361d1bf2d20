"""The asynchronous loop: a point is handed out on demand, and outcomes come in any order."""

from typing import Any

from skswarm._engine.evaluation.evaluator import CALIBRATING_POINTS
from skswarm._engine.plan.stages import Abreast, Evolve, Lane, Refine, Stage
from skswarm._engine.problem.feasibility import FAIR_SAMPLE
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.driver import Driver
from skswarm._engine.run.lanes import Lanes
from skswarm._engine.run.tickets import MOST_TWINS, Claim, Ticket, Tickets
from skswarm._engine.run.tracks import SteadyTrack, Track
from skswarm._engine.state.status import Status


class Flow(Tickets):
    """The method's own stage never runs out of points, and goes on beside the schedule's probes."""

    def __init__(self, driver: Driver[Any]) -> None:
        super().__init__(driver.evaluator)
        self._driver = driver
        self._main: Lanes | SteadyTrack | None = None
        self._aside: tuple[Stage, Track] | None = None
        self._held: list[tuple[Ticket, Outcome]] = []  # until the constraints' scales are known
        self._arrivals = 0  # in this iteration of the lanes
        self._next_look = 0.0  # the iteration at which the schedule looks again
        self._has_stage = False

    def issue(self, most: int = 1) -> list[int]:
        while self.advance():
            claim = self._claim(int(min(most, self.room))) if self.room > 0 else None
            if not self._ledger.running:  # a search that went on has ended the run
                continue
            if claim is not None:
                if numbers := self._enter(*claim):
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

    def abandon(self, number: int) -> None:
        for track, mark in self._withdraw(number).waiters:
            track.tell([mark], [], [])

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
        if isinstance(self._main, Lanes) and self._main.stage.counts_iterations and was_running:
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
        if self._ledger.status not in (Status.RUNNING, Status.TARGET):  # which noise may undo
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
            self._aside = stage, driver.track(Lane.of([stage]))

    def _end_aside(self) -> None:
        if self._aside is None:
            return
        (stage, track), self._aside = self._aside, None
        track.close()
        if isinstance(stage, Evolve) and stage.counts_iterations and self._ledger.running:
            self._driver.loop.end_iteration_of(stage.rule)

    def _drop_stages(self) -> None:
        self._end_aside()
        if isinstance(self._main, SteadyTrack):
            self._main.close()
        self._main = None
