"""The general path from points to outcomes: the cache, the budget, the backend and the ledger."""

import heapq
from collections.abc import Iterable, Sequence
from functools import cmp_to_key, partial
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.evaluation.failure_policy import FailurePolicy
from skswarm._engine.evaluation.recorder import Recorder
from skswarm._engine.parallel.backends import Backend, Vectorized
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.outcome import Outcome, Table
from skswarm._engine.state.feasibility_order import is_ahead
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.record import Kind
from skswarm._engine.state.status import Status
from skswarm._engine.storage.cache import Cache, Entry
from skswarm._types import Array

RESUMED_GUESSES = 10
CALIBRATING_POINTS = 20

Scored: TypeAlias = tuple[Array, tuple[float, float]]  # a point, with its cost and violation


class Diverged(Exception):
    """The run has left the path of the stored one, so replaying it is over."""


class Evaluator(Recorder):
    def __init__(
        self,
        backend: Backend,
        ledger: Ledger,
        feasibility: Feasibility,
        cache: Cache | None,
        failure_policy: FailurePolicy | None,
    ) -> None:
        super().__init__(ledger, feasibility)
        self.backend, self.cache, self.failure_policy = backend, cache, failure_policy
        self.njev = 0  # calls of a function that was given as jac
        self.wrong_derivatives: set[str] = set()  # the names of such functions

    @property
    def outage(self) -> str:
        """What to say if every evaluation raised, crashed or timed out; else nothing."""
        ledger, failure_policy = self.ledger, self.failure_policy
        if failure_policy and failure_policy.first_report and ledger.nfail == ledger.nfev:
            return (
                f"All {ledger.nfev} evaluations failed. The first:\n{failure_policy.first_report}"
            )
        return ""

    def evaluate(self, points: Array) -> "Batch":
        batch = Batch(self, points)
        self.fill(batch)
        batch.close()
        return batch

    def evaluate_at_once(self, points: Array) -> Table | None:
        """A quick way, for a reader of whole tables. None where it does not apply."""
        ledger, is_plain = self.ledger, self.cache is None and self.failure_policy is None
        is_plain &= type(self.backend) is Vectorized and self.feasibility.calibrated
        is_plain &= ledger.has_best and ledger.nfev + len(points) <= ledger.maxfev
        if self.reader is None or not is_plain:
            return None
        self.record_table(points, table := self.backend.simulation.vectorized(points))
        return table

    def fill(self, batch: "Batch") -> None:
        while rows := batch.next_rows():
            is_whole = len(rows) == len(batch.points)
            points = batch.points if is_whole else batch.points[rows]
            deliver: Any = batch.deliver if is_whole else partial(batch.deliver_among, rows)
            if self.failure_policy is None:
                self.backend.run(points, deliver)
            else:
                self.failure_policy.run(self.backend, points, deliver)

    def save(
        self, entries: Sequence[tuple[bytes, Outcome, str]], issued: int | None = None
    ) -> None:
        """To the checkpoint, if there is one. Each has its key and the name of its stage."""
        if self.cache is not None:
            judge = self.feasibility
            self.cache.save((Entry(*each, *judge(each[1])[:2]) for each in entries), issued)

    def calibrate(self, entries: Sequence[tuple[Array, Outcome]]) -> None:
        """Learn the constraints' scales from recorded points, and judge those points by them."""
        judged = [*self.feasibility.sample, *entries]
        self.feasibility.calibrate(entries)
        self._rank_again(judged)

    def _rank_again(self, entries: Sequence[tuple[Array, Outcome]]) -> None:
        """With new scales, another point may be the least infeasible, or a near miss."""
        ledger, stage = self.ledger, self.ledger.stage
        if self.best_outcome is not None and not ledger.feasible:
            x, ledger.stage = ledger.x, ledger.best_stage
            ledger.forget_best()
            self.offer(x, self.best_outcome)
            ledger.stage = stage
        for x, outcome in entries:
            self.offer(x, outcome)

    def accept(self, x: Array, outcome: Outcome) -> None:
        """Take a near miss for feasible, as its neighbours have shown it to be.

        Searches must not flee from the answer, so they overlook misses like its own.
        """
        if self.ledger.offer(x, outcome.cost, self.feasibility(outcome)[0], 0):
            self.best_outcome = outcome
            self.ledger.record.mark(x, Kind.BEST)
            if self.cache is not None:
                self.cache.confirm(x)
            self.feasibility.limits.slack[:] = 4 * self.feasibility.violations(outcome)

    def overrule(self, x: Array, outcome: Outcome, breach: float) -> None:
        """Make this the best point, whatever has been seen."""
        ledger = self.ledger
        ledger.stage = ledger.best_stage
        ledger.forget_best()
        ledger.offer(x, outcome.cost, self.feasibility(outcome)[0], breach)
        self.best_outcome = outcome

    def adopt(self, entries: Sequence[tuple[Array, Outcome]], are_new: bool) -> None:
        """Enter points that were evaluated earlier, in their order."""
        feasibility = self.feasibility
        if entries and not feasibility.calibrated:
            feasibility.calibrate(entries[:CALIBRATING_POINTS])
            self._rank_again([])
        for x, outcome in entries:
            self.record(x, outcome, are_new)
        if self.near_miss is None:
            return
        whole = [entry for entry in entries if entry[1].sizes == feasibility.sizes]
        points = np.array([x for x, _ in whole])
        values = np.reshape([outcome.values for _, outcome in whole], (-1, sum(feasibility.sizes)))
        for row in sorted(feasibility.near_rows(values), key=lambda row: whole[row][1].cost):
            if feasibility.holds_among(row, points, values):
                return self.accept(*whole[row])

    def adopt_leg(self) -> None:
        """Count the stored points of this leg that the run has not met."""
        assert self.cache is not None
        self.cache.seen.update(self.cache.stored)
        self.adopt(
            [(self.cache.point_of(key), outcome) for key, outcome in self.cache.stored.items()],
            True,
        )
        self.cache.next_leg()

    def best_points(self, entries: Iterable[tuple[Array, Outcome]]) -> Array:
        """The best few, to go on from."""
        scored = ((x, (outcome.cost, self.feasibility(outcome)[2])) for x, outcome in entries)
        best = heapq.nsmallest(RESUMED_GUESSES, scored, key=cmp_to_key(_compare))
        return np.array([x for x, _ in best])


def _compare(first: Scored, second: Scored) -> int:
    return is_ahead(*second[1], *first[1]) - is_ahead(*first[1], *second[1])


class Batch:
    """One batch on its way through. Outcomes may arrive in any order, and are counted in order."""

    def __init__(self, evaluator: Evaluator, points: Array, stages: Sequence[str] = ()) -> None:
        self.points, self._stages = points, stages  # each row's, if they are not the ledger's
        self.outcomes: list[Outcome] = []  # of the leading rows; all of them unless the run stops
        self.violations: list[float] = []
        self._evaluator, self._ledger, self._cache = evaluator, evaluator.ledger, evaluator.cache
        self._arrived: dict[int, Outcome] = {}
        self._planned = 0
        if self._cache is not None:
            self._cache.begin()
            self._keys = self._cache.keys_for(points)
            self._claimed: set[bytes] = set()
            if self._cache.stored or self._cache.later:
                self._require_stored_path(self._cache)

    def next_rows(self) -> list[int]:
        """Rows to evaluate now, within the budget. Empty when the batch is over."""
        while self._planned == len(self.outcomes) < len(self.points) and self._ledger.running:
            rows = self._plan(self._ledger.maxfev - self._ledger.nfev)
            if self._cache is not None:
                self._record_in_order()
            if rows and not self._halted():
                return rows
        return []

    def deliver(self, row: int, outcome: Outcome) -> bool:
        """Take a row's outcome, and say whether to start no more."""
        if self._cache is None and row == len(self.outcomes) and not self._arrived:
            if self._stages:
                self._ledger.enter_stage(self._stages[row])
            self.violations.append(self._evaluator.record(self.points[row], outcome, True))
            self.outcomes.append(outcome)
        else:
            self.deliver_together({row: outcome})
        return self._halted()

    def deliver_together(self, outcomes: dict[int, Outcome]) -> None:
        """Take the outcomes of some rows. If one is faulty or the disk is full, take none."""
        for outcome in outcomes.values():
            self._evaluator.feasibility.admit(outcome.sizes)
        if self._cache is not None:
            self._evaluator.save(
                [(self._keys[row], o, self._stage_of(row)) for row, o in outcomes.items()]
            )
        self._arrived.update(outcomes)
        self._record_in_order()

    def deliver_among(self, rows: list[int], index: int, outcome: Outcome) -> bool:
        return self.deliver(rows[index], outcome)

    def salvage(self) -> None:
        """Rows beyond a gap were paid for too."""
        for row in sorted(self._arrived):
            self._record(row)

    def close(self) -> None:
        self.salvage()
        if len(self.outcomes) < len(self.points):  # any other limit has ended the run already
            self._ledger.stop(Status.MAXTIME)
        evaluator, feasibility = self._evaluator, self._evaluator.feasibility
        if not feasibility.calibrated:
            evaluator.calibrate(list(zip(self.points, self.outcomes, strict=False)))
            self.violations = [feasibility(outcome)[2] for outcome in self.outcomes]

    def _stage_of(self, row: int) -> str:
        ledger = self._ledger
        return self._stages[row] if self._stages else ledger.stages[ledger.stage]

    def _halted(self) -> bool:
        if self._evaluator.backend.serial and not self._arrived:
            return not self._ledger.running
        return self._ledger.out_of_time() and self._ledger.has_best

    def _plan(self, room: float) -> list[int]:
        first = self._planned
        if self._cache is None:
            self._planned = int(min(first + room, len(self.points)))
            return list(range(first, self._planned))
        rows = []
        while self._planned < len(self.points) and room > 0:
            key = self._keys[self._planned]
            if key not in self._cache.seen and key not in self._claimed:
                self._claimed.add(key)
                if key in self._cache.stored:
                    room -= self._cache.stored[key].called
                else:
                    rows.append(self._planned)
                    room -= 1
            self._planned += 1
        return rows

    def _record_in_order(self) -> None:
        while len(self.outcomes) < self._planned and (entry := self._record(len(self.outcomes))):
            self.outcomes.append(entry[0])
            self.violations.append(entry[1])

    def _record(self, row: int) -> tuple[Outcome, float] | None:
        outcome, is_new = self._arrived.pop(row, None), True
        if self._cache is not None:
            key = self._keys[row]
            outcome = outcome or self._cache.stored.pop(key, None)
            if outcome is None:
                outcome, is_new = self._cache.seen.get(key), False
            else:
                self._cache.seen[key] = outcome
        if outcome is None:
            return None
        if self._stages:
            self._ledger.enter_stage(self._stages[row])
        return outcome, self._evaluator.record(self.points[row], outcome, is_new)

    def _require_stored_path(self, cache: Cache) -> None:
        """A killed run can have gaps in its last batch alone, with nothing stored beyond it."""
        room, found, missing = self._ledger.maxfev - self._ledger.nfev, 0, 0
        for key in dict.fromkeys(self._keys):
            if room > 0 and key not in cache.seen:
                outcome = cache.stored.get(key)
                found, missing = found + (outcome is not None), missing + (outcome is None)
                room -= outcome is None or outcome.called
                if outcome is not None and outcome.cost <= self._ledger.target:
                    break  # the rest of the batch may never have been evaluated
        if missing and (cache.later or found < len(cache.stored)):
            raise Diverged
