"""Draws the points of an `Abreast` stage from its plans."""

from collections.abc import Callable, Iterator

import numpy as np

from skswarm._engine.plan.stages import Abreast, Lane
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.tickets import Claim
from skswarm._engine.run.tracks import Track
from skswarm._engine.state.ledger import Ledger
from skswarm._types import Array


class Lanes:
    """A caller either claims points as it needs them, or asks for whole rounds and tells them."""

    def __init__(self, stage: Abreast, ledger: Ledger, track: Callable[[Lane], Track]) -> None:
        self.stage, self._ledger, self._track = stage, ledger, track
        self._chief = list(map(track, stage.lanes))
        self._leaders = self._chief[:1]
        self._spare: list[Track] = []
        self._round: list[Claim] = []
        self._claimed = 0  # points, in this round or still being evaluated

    def is_over(self) -> bool:
        if self._ledger.running:
            self._chief = [track for track in self._chief if not track.is_over()]
            self.stage.over = any(track not in self._chief for track in self._leaders)
        return self.stage.over

    def claim(self, most: int, busy: int) -> Claim | None:
        self._claimed = busy
        return next(filter(None, (track.claim(most) for track in self._in_turn())), None)

    def ask(self) -> Array | None:
        if self.is_over():
            return None
        self._round, self._claimed = [], 0
        for track in self._in_turn():
            if claim := track.claim(self.stage.width - self._claimed):
                self._round.append(claim)
                self._claimed += len(claim.marks)
            if self._claimed == self.stage.width:
                break
        if not (self._round and self._ledger.running):
            self.tell([], [])
            return None
        return np.vstack([claim.points for claim in self._round])

    def tell(self, outcomes: list[Outcome], violations: list[float]) -> None:
        end = 0
        for track, marks, _ in self._round:
            rows = slice(end, end := end + len(marks))
            track.tell(marks, outcomes[rows], violations[rows])

    def names(self) -> list[str]:
        """Of the stage behind each row of the round."""
        return [claim.track.name for claim in self._round for _ in claim.marks]

    def close(self) -> None:
        for track in (*self._chief, *self._spare):
            track.close()

    def _in_turn(self) -> Iterator[Track]:
        """Short batches go first, since they are steps in long chains."""
        yield from sorted(self._chief, key=lambda track: len(track.unclaimed))
        for track in list(self._spare):
            if track.is_over():
                self._spare.remove(track)
            else:
                yield track
        while self.stage.spare_lane is not None and self._ledger.running:
            with np.errstate(all="ignore"):
                lane = self.stage.spare_lane(self._claimed, len(self._spare))
            if lane is None:
                return
            self._spare.append(track := self._track(lane))
            if track.is_over():
                return
            yield track
