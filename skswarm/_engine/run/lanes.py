"""Fills each round of an `Abreast` stage with points from several plans."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from skswarm._engine.local.paused import Paused
from skswarm._engine.local.scaled import Evaluate
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Abreast, Evolve, Lane, Refine
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.loop import Loop
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._types import Array

Solve: TypeAlias = Callable[[Refine, Evaluate], None]


class Track:
    """One lane at work. Its batch may be spread over several rounds."""

    def __init__(self, lane: Lane, decoder: Decoder, ledger: Ledger, solve: Solve) -> None:
        self._lane, self._decoder, self._solve = lane, decoder, solve
        self._loop = Loop(decoder, ledger, None)
        self._loop.is_silent = True
        self._solver: Paused | None = None
        self.name = ""
        self.rule: Rule | None = None
        self.waiting = np.empty((0, 0))  # the points of its batch that have no outcome yet
        self._outcomes: list[Outcome] = []
        self._violations: list[float] = []

    def refill(self) -> bool:
        """Returns False when the lane has ended."""
        while not len(self.waiting):
            if (points := self._ask()) is not None:
                self.waiting = points
            elif not self._next_stage():
                return False
        return True

    def tell(self, outcomes: list[Outcome], violations: list[float]) -> None:
        self._outcomes += outcomes
        self._violations += violations
        self._lane.spent += len(outcomes)
        self.waiting = self.waiting[len(outcomes) :]

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver = self.rule = None

    def _ask(self) -> Array | None:
        outcomes, violations, self._outcomes, self._violations = (
            self._outcomes,
            self._violations,
            [],
            [],
        )
        if self._solver is not None:
            if outcomes:
                self._solver.tell((outcomes, np.array(violations)))
            return None if (points := self._solver.ask()) is None else self._decoder(points)
        if self.rule is None:
            return None
        if outcomes:
            self._loop.tell(outcomes, violations)
        self._decoder.chart = self.rule.chart
        return self._loop.ask()

    def _next_stage(self) -> bool:
        self.close()
        with np.errstate(all="ignore"):
            stage = next(self._lane.stages, None)
        if isinstance(stage, Evolve):
            self.name, self.rule = stage.name, stage.rule
            self._loop.load(stage.rule, stage.until, np.inf)
        elif isinstance(stage, Refine):
            self.name, self._solver = stage.name, Paused(partial(self._solve, stage))
        return stage is not None


class Lanes:
    def __init__(self, stage: Abreast, decoder: Decoder, ledger: Ledger, solve: Solve) -> None:
        self.stage, self._ledger = stage, ledger
        self._track = partial(Track, decoder=decoder, ledger=ledger, solve=solve)
        self._chief = list(map(self._track, stage.lanes))
        self._leader = self._chief[0]
        self._spare: list[Track] = []
        self._owners: list[Track] = []  # of each row of the round

    def ask(self) -> Array | None:
        """A round. Short batches go first, since they are steps in long chains."""
        if not self._ledger.running:
            return None
        self._chief = [track for track in self._chief if track.refill()]
        if self._leader not in self._chief:
            self.stage.over = True
            return None
        self._owners, parts = [], []
        for track in self._in_turn():
            parts.append(track.waiting[: self.stage.width - len(self._owners)])
            self._owners += [track] * len(parts[-1])
            if len(self._owners) == self.stage.width:
                break
        return np.vstack(parts)

    def _in_turn(self) -> Iterator[Track]:
        yield from sorted(self._chief, key=lambda track: len(track.waiting))
        for track in list(self._spare):
            if track.refill():
                yield track
            else:
                self._spare.remove(track)
        while self.stage.spare_lane is not None:
            self._spare.append(track := self._track(self.stage.spare_lane()))
            if not track.refill():
                return
            yield track

    def tell(self, outcomes: list[Outcome], violations: list[float]) -> None:
        start = 0
        for track in dict.fromkeys(self._owners):
            rows = slice(start, start := start + self._owners.count(track))
            track.tell(outcomes[rows], violations[rows])

    def name_at(self, row: int) -> str:
        return self._owners[row].name

    def close(self) -> None:
        for track in (*self._chief, *self._spare):
            track.close()
