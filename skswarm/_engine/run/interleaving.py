"""Draws the points of an `Portfolio` stage from its plans."""

from collections.abc import Callable, Iterator

import numpy as np

from skswarm._engine.plan.stages import Portfolio, Subsearch
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.suspended import Claim, SuspendedSearch
from skswarm._engine.state.ledger import Ledger
from skswarm._types import Array


class Interleaving:
    """A caller either claims points as it needs them, or asks for whole rounds and tells them."""

    def __init__(
        self, stage: Portfolio, ledger: Ledger, suspend: Callable[[Subsearch], SuspendedSearch]
    ) -> None:
        self.stage, self._ledger, self._suspend = stage, ledger, suspend
        self._chief = list(map(suspend, stage.subsearches))
        self._leaders = self._chief[:1]
        self._spare: list[SuspendedSearch] = []
        self._round: list[Claim] = []
        self._claimed = 0  # points, in this round or still being evaluated

    def is_over(self) -> bool:
        if self._ledger.running and self.stage.opening is None:
            self._chief = [search for search in self._chief if not search.is_over()]
            self.stage.over = any(search not in self._chief for search in self._leaders)
            self.stage.over |= not (self._leaders or self.stage.spare_subsearch)
        return self.stage.over

    def claim(self, most: int, busy: int) -> Claim | None:
        self._claimed = busy
        return next(filter(None, (search.claim(most) for search in self._in_turn())), None)

    def ask(self) -> Array | None:
        if self.is_over():
            return None
        self._round, self._claimed = [], 0
        for search in self._in_turn():
            if claim := search.claim(self.stage.width - self._claimed):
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
        for search, marks, _ in self._round:
            rows = slice(end, end := end + len(marks))
            search.tell(marks, outcomes[rows], violations[rows])

    def names(self) -> list[str]:
        """Of the stage behind each row of the round."""
        return [claim.search.name for claim in self._round for _ in claim.marks]

    def close(self) -> None:
        for search in (*self._chief, *self._spare):
            search.close()

    def _in_turn(self) -> Iterator[SuspendedSearch]:
        """Short batches go first, since they are steps in long chains."""
        if self.stage.opening is not None:
            yield from self._unfinished_spares()
            while self._ledger.running and (subsearch := self.stage.opening()) is not None:
                self._spare.append(search := self._suspend(subsearch))
                search.is_over()
                yield search
            if not self._ledger.running:
                return
            self.stage.opening = None
            self.is_over()
        yield from sorted(self._chief, key=lambda search: len(search.unclaimed))
        yield from self._unfinished_spares()
        while self.stage.spare_subsearch is not None and self._ledger.running:
            with np.errstate(all="ignore"):
                subsearch = self.stage.spare_subsearch(self._claimed, len(self._spare))
            if subsearch is None:
                return
            self._spare.append(search := self._suspend(subsearch))
            if search.is_over():
                return
            yield search

    def _unfinished_spares(self) -> Iterator[SuspendedSearch]:
        for search in list(self._spare):
            if search.is_over():
                self._spare.remove(search)
            else:
                yield search
