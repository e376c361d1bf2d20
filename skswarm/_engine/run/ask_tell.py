"""The scheduler's points, handed to a caller who evaluates them."""

import weakref
from collections import deque
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.evaluation.evaluator import Batch
from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.caller import Caller
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.outputs import as_dict, has_named_outputs, read_outputs
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.returns import as_cost, as_numbers, as_pair, by_name, is_failure
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.asynchronous import AsynchronousLoop
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.scheduler import Scheduler
from skswarm._engine.run.waiting import Waiting
from skswarm._engine.storage.cache import keys_of
from skswarm._types import Array

Told: TypeAlias = tuple[Array, Any]  # rows of points, and what the objective gave for each


class AskTell:
    """Keeps what was asked and told. A subclass says where the points come from."""

    def __init__(self, scheduler: Scheduler[Minimization]) -> None:
        self.scheduler = scheduler
        weakref.finalize(self, scheduler.release)
        self._caller = Caller(scheduler.problem.simulation, scheduler.decoder.full_dim)
        self._waiting = Waiting(scheduler.problem.variables)
        self.done = True  # until it begins
        self.told: list[Told] = []
        self.earlier: list[Told] = []  # from before a replay that failed
        self.unplaced: list[Any] = []  # values from before those, whose points are not known
        self.asks = [0]  # how many points were wanted before each tell, and since the last
        self.asked: Array | None = None  # what a tell without points answers

    @property
    def waiting(self) -> Array | None:
        """The points that need their costs."""
        return None if self.done else self._waiting.points()

    def begin(self) -> None:
        """Go on to the first points of a new, or newly restarted, plan."""
        self._waiting = Waiting(self.scheduler.problem.variables)
        try:
            self._open()
        except BaseException:
            self.scheduler.release()
            raise

    def go_on(self, starts: Array, waiting: Array) -> None:
        """Begin anew from the `starts`, and still take the costs of the `waiting` points."""
        raise NotImplementedError

    def ask(self, count: int | None) -> Array:
        raise NotImplementedError

    def read(self, points: Any) -> Array:
        return self._waiting.read(points)

    def waits_for(self, points: Array) -> bool:
        return all(map(self._waiting.has, keys_of(points)))

    def tell(self, values: Any, points: Array) -> None:
        numbers = self._waiting.find(points)
        told, points = self._read_values(values, len(numbers)), self._waiting.points(numbers)
        outcomes = {
            number: self._caller.complete(*self._waiting.entries[number], value)
            for number, value in zip(numbers, told, strict=True)
        }
        self._store(outcomes)
        are_costs = all(isinstance(value, float) for value in told)
        self.told.append((points, np.array(told) if are_costs else told))
        self.asks.append(0)
        self.asked = None
        self._advance()

    def outcome_at(self, x: Array, returned: Any) -> Outcome:
        return self._caller.complete(x, self._caller.guard(x)[1], returned)

    def _read_values(self, values: list[Any], count: int) -> list[Any]:
        has_outputs = self.scheduler.problem.simulation.returns_outputs
        is_one_pair = (count, len(values)) == (1, 2) and (has_outputs or has_named_outputs(values))
        if is_one_pair and not isinstance(values[0], (tuple, list)):
            values = [values]
        if len(values) != count:
            raise ValueError(
                f"tell needs {count} values, one for each point from ask, "
                f"but got {len(values)}. Give NaN for a failed evaluation."
            )
        return [
            self._plain_pair(value) if has_outputs or has_named_outputs(value) else as_cost(value)
            for value in values
        ]

    def _plain_pair(self, value: Any) -> Any:
        """As plain numbers, which a pickle can keep."""
        if is_failure(value):
            return value
        cost, outputs = as_pair(value, "outputs")
        if (named := by_name(outputs)) is not None:
            return as_cost(cost), dict(
                zip(named, as_dict(*read_outputs(named)).values(), strict=True)
            )
        for constraint in self.scheduler.problem.constraints:
            if constraint.is_output:
                constraint.read(constraint.select(outputs))  # while they have their labels
        return as_cost(cost), as_numbers("fun's outputs", outputs)

    def _open(self) -> None:
        raise NotImplementedError

    def _store(self, outcomes: dict[int, Outcome]) -> None:
        """Take them, so that they wait no more. If one is faulty, take none."""
        raise NotImplementedError

    def _advance(self) -> None:
        raise NotImplementedError


class InBatches(AskTell):
    """New points come when all the earlier ones have their costs."""

    _batch: Batch | None = None

    def go_on(self, starts: Array, waiting: Array) -> None:
        self.scheduler.restart(starts, waiting)
        self.begin()

    def ask(self, count: int | None) -> Array:
        if count is not None:
            raise ValueError(
                "ask(n) needs a run from start(..., asynchronous=True). Here the method decides "
                "how many points there are: call ask(), and pass batch_size to start."
            )
        self._advance()
        self.asked = self._waiting.points()
        return self.asked

    def _open(self) -> None:
        self._batch = self.asked = None
        self._unguarded: deque[int] = deque()  # rows of the batch
        self._advance()

    def _store(self, outcomes: dict[int, Outcome]) -> None:
        assert self._batch is not None
        self._batch.deliver_together(outcomes)
        self._waiting.remove(list(outcomes))

    def _advance(self) -> None:
        """The user's guards and callback may raise, and then the next `ask` goes on from here."""
        self.done = False
        while self._unguarded or not (self._waiting.entries or self.done):
            if self._unguarded:
                self._guard_rest()
            elif self._batch is not None and (rows := self._batch.next_rows()):
                self._unguarded.extend(rows)
            else:
                self._batch = None
                self._batch = self._next_batch()
                self.done = self._batch is None

    def _next_batch(self) -> Batch | None:
        try:
            return self.scheduler.advance()
        except KeyboardInterrupt:  # which may have ended a search in mid-step
            if self.scheduler.ledger.running and self.scheduler.ledger.has_best:
                self.scheduler.restart(self.scheduler.ledger.x[None])
            raise

    def _guard_rest(self) -> None:
        batch, rows = self._batch, self._unguarded
        assert batch is not None
        while rows:
            passed, outcome = self._caller.guard(point := batch.points[rows[0]])
            if passed:
                self._waiting.add(rows.popleft(), point, outcome)
            else:
                batch.deliver(rows.popleft(), outcome)


class OnDemand(AskTell):
    """New points come whenever they are asked for."""

    def __init__(self, scheduler: Scheduler[Minimization]) -> None:
        super().__init__(scheduler)
        self._trials = AsynchronousLoop(scheduler)
        weakref.finalize(self, self._trials.close)
        self.expected = np.empty((0, 0))  # the caller has these from before a restart
        self._owed: deque[int] = deque()  # were out when the checkpoint's run ended

    def go_on(self, starts: Array, waiting: Array) -> None:
        self.scheduler.restart(starts)
        self.expected = waiting
        self.begin()

    def ask(self, count: int | None) -> Array:
        count = (self.scheduler.settings.batch_size or 1) if count is None else count
        self.asks[-1] += count
        numbers: list[int] = []
        while len(numbers) < count and (number := self._next()) is not None:
            numbers.append(number)
        self.done, points = self._trials.done, self._waiting.points(numbers)
        # With earlier points out, costs alone could be meant for those.
        self.asked = points if len(points) == len(self._waiting.entries) else None
        return points

    def _next(self) -> int | None:
        while self._owed:
            if (number := self._owed.popleft()) in self._trials.pending:
                return number
        while issued := self._trials.issue() or self._trials.improvise():
            if self._guard(issued[0]):
                return issued[0]
        return None

    def _guard(self, number: int) -> bool:
        point = self._trials.pending[number].point
        passed, outcome = self._caller.guard(point)
        if passed:
            self._waiting.add(number, point, outcome)
        else:
            self._trials.receive({number: outcome})
        return passed

    def _open(self) -> None:
        trials = self._trials
        is_on_path = trials.resume()
        owed = [number for number in list(trials.pending) if self._guard(number)]
        for point in self.expected:
            # Those that were asked for after the last tell come again in their order.
            if (
                is_on_path
                and not self.waits_for(point[None])
                and (number := self._next()) is not None
            ):
                owed.append(number)
            if not (is_on_path and self.waits_for(point[None])):
                self._guard(trials.add(point))
        held = set(self._waiting.find(self.expected)) if len(self.expected) else set()
        self._owed.extend(number for number in owed if number not in held)
        self._advance()

    def _store(self, outcomes: dict[int, Outcome]) -> None:
        try:
            self._trials.receive(outcomes)
        finally:  # the callback may raise between two of them
            self._waiting.remove(
                [number for number in outcomes if number not in self._trials.pending]
            )

    def _advance(self) -> None:
        if not self._trials.pending:
            self._trials.advance()
        self.done = self._trials.done


def open_ask_tell(
    method: Method, arguments: dict[str, Any], start_key: tuple[int, ...] | None = None
) -> AskTell:
    if (given := arguments.get("prior_evaluations")) is not None:
        from skswarm._engine.run.earlier import tables_of  # loads SQLite

        arguments["prior_evaluations"] = tables_of(given)  # for a pickle, since a file may change
    keywords = dict(arguments)
    x0, bounds, constraints = (keywords.pop(name) for name in ("x0", "bounds", "constraints"))
    settings = read_settings(keywords)
    problem = read_problem(None, x0, (), None, bounds, constraints, settings)
    scheduler = Scheduler(method, problem, settings, start_key, kind=Minimization)
    return OnDemand(scheduler) if scheduler.is_asynchronous else InBatches(scheduler)
