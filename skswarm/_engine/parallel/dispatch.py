"""Backends that deal the rows of a batch out to workers."""

import contextlib
import math
import queue
import re
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable
from concurrent.futures import CancelledError, Future
from itertools import chain
from typing import Any

import joblib

from skswarm._engine.parallel.attempts import FailedAttempt
from skswarm._engine.parallel.backends import Backend, Deliver
from skswarm._engine.parallel.mappers import Mapper
from skswarm._engine.parallel.pools import WATCH_SECONDS, Died, Overdue, Pool
from skswarm._engine.parallel.remote_error import RemoteError
from skswarm._engine.parallel.shipping import Label, Shipment
from skswarm._engine.parallel.task import Reply, Task, perform
from skswarm._engine.parallel.user_modules import digests, user_modules
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.state.ledger import Ledger
from skswarm._types import Array

# A compiled batch quicker than this is over before a thread would have woken.
INLINE_SECONDS = 2e-4
MOST_CANCELS = 5  # of one task


class Dispatcher(Backend):
    """Keeps the rows that are still to do, and puts back those that a worker returns undone."""

    def __init__(self, shipment: Shipment, ledger: Ledger, vectorized: bool, saves: bool) -> None:
        super().__init__(shipment.cargo.simulation)
        self._shipment, self._ledger, self._vectorized = shipment, ledger, vectorized
        self._saves = saves  # to a checkpoint, so an outcome must not wait for another
        self._seconds_each = math.inf
        self._todo: deque[range] = deque()
        self._wanted = 0  # how many of the next tasks must carry the simulation
        self._compares_globals = False  # until a worker has finished a point

    def run(self, points: Array, deliver: Deliver) -> None:
        self._points, self._deliver = points, deliver
        self._todo = deque([range(len(points))])
        self._set_deadline()
        self._work()

    def _work(self) -> None:
        raise NotImplementedError

    def _set_deadline(self) -> None:
        self._deadline = time.time() + self._ledger.maxtime - self._ledger.elapsed
        # However short the time, a run evaluates one point.
        self._owes_first = not self._ledger.has_best

    def _points_of(self, rows: range) -> Array:
        return self._points[rows.start : rows.stop]

    def _has_more(self) -> bool:
        if not self._todo:
            return False
        return time.time() < self._deadline or (self._owes_first and self._todo[0].start == 0)

    def _next_task(self, most: int) -> Task:
        rows = self._todo.popleft()
        if len(rows) > most:
            self._todo.appendleft(rows[most:])
        label = Label(self._shipment, full=self._wanted > 0)
        self._wanted = max(self._wanted - 1, 0)
        deadline = math.inf if self._owes_first and rows.start == 0 else self._deadline
        rows = rows[:most]
        task = Task(label, rows, self._points_of(rows), self._vectorized, deadline)
        task.is_noisy, task.wants_digests = self.is_noisy, self._compares_globals
        return task

    def _compare_globals(self, reply: Reply) -> None:
        pairs = zip(self._points_of(reply.rows), reply.outcomes, strict=False)
        finished = [(x, o) for x, o in pairs if isinstance(o, Outcome) and o.cost < math.inf]
        if finished:
            self._compares_globals, theirs = False, reply.digests
            shared = {name.partition(":")[0] for name in theirs}
            ours = digests({k: module for k, module in user_modules().items() if k in shared})
            if names := [name for name, digest in ours.items() if theirs.get(name) != digest]:
                self.audit([name.replace(":", ".") for name in names], *finished[0])

    def _take(self, reply: Reply) -> None:
        if self._compares_globals:
            self._compare_globals(reply)
        for row, outcome in zip(reply.rows, reply.outcomes, strict=False):
            # Dask may unpickle an array without aligning it.
            if isinstance(outcome, Outcome) and not outcome.values.flags.aligned:
                outcome = outcome._replace(values=outcome.values.copy())
            self._deliver(row, outcome)
        if reply.outcomes:
            seconds = reply.seconds / len(reply.outcomes)
            self._seconds_each = (seconds + min(self._seconds_each, 2 * seconds)) / 2
        if reply.failure is not None:
            if reply.opened:
                raise reply.failure.error
            raise TypeError(
                f"A worker could not unpickle fun, args or constraints: {reply.failure.error!r}. "
                "Install there the modules that they use, or build them inside the function."
            ) from reply.failure.error
        self._wanted += not reply.opened
        if rest := reply.rows[len(reply.outcomes) :]:
            (self._todo.appendleft if rest.start == 0 else self._todo.append)(rest)


class Submitting(Dispatcher):
    """Gives each worker one task at a time, so that none is queued when the run must stop."""

    def __init__(self, pool: Pool, timeout: float | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._pool, self._timeout, self._compares_globals = pool, timeout, pool.imports_anew
        self._suspects: set[int] = set()  # rows whose worker died, which must run with no other
        self._cancels = Counter[int]()
        self._running: dict[Future[Reply], range] = {}
        self._finished: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        self._started = False

    def _work(self) -> None:
        self._suspects.clear()
        self._cancels.clear()
        self._begin(len(self._points))
        if self._todo:
            with self._pool.working():
                while self._fill():
                    self._collect()

    def _begin(self, count: int) -> None:
        """Before `count` new rows go to the pool, which very quick ones never do."""
        if not (self._started or self._pool.preloaded):
            self._wanted = self._pool.size() or count
        self._started = True
        if isinstance(self.simulation.fun, CompiledFunction) and not self._saves:
            while self._has_more() and count * self._seconds_each < INLINE_SECONDS:
                self._take(perform(self._next_task(count)))

    def size(self) -> int | None:
        return self._pool.size()

    def places(self) -> int | None:
        """How many tasks to keep submitted, if that is known."""
        return self._pool.places(self._seconds_each)

    def group_size(self) -> int:
        """How many points may travel in one task."""
        alone = self._saves or self._timeout is not None
        return 1 if alone else max(int(self._pool.task_seconds / (self._seconds_each + 1e-9)), 1)

    def _most_rows(self) -> int:
        share = math.ceil(len(self._points) / (self._pool.size() or joblib.cpu_count()))
        return share if self._vectorized else min(share, self.group_size())

    def _fill(self) -> bool:
        """Give every idle worker a task, and say whether any is at work."""
        most, places = self._most_rows(), self.places() or math.inf
        while self._has_more() and len(self._running) < places:
            starts = (rows.start for rows in chain([self._todo[0]], self._running.values()))
            if self._suspects and self._running and not self._suspects.isdisjoint(starts):
                break
            task = self._next_task(most)
            seconds = self._timeout and min(self._timeout * len(task.rows), threading.TIMEOUT_MAX)
            future = self._pool.submit(perform, task, seconds)
            self._running[future] = task.rows
            future.add_done_callback(self._finished.put)
        return bool(self._running)

    def _collect(self, seconds: float = WATCH_SECONDS) -> None:
        try:
            # The timeout lets Ctrl-C through on Windows, and a growing cluster get more tasks.
            future = self._finished.get(timeout=min(seconds, WATCH_SECONDS))
        except queue.Empty:
            return self._watch()
        if (rows := self._running.pop(future, None)) is None:
            return
        error = CancelledError() if future.cancelled() else future.exception()
        was_alone, is_killed = rows.start in self._suspects, type(error).__name__ == "KilledWorker"
        self._suspects.discard(rows.start)
        if isinstance(error, CancelledError):  # as when a cluster restarts
            self._cancels[rows.start] += 1
            if self._cancels[rows.start] > MOST_CANCELS:
                raise RuntimeError("The pool keeps cancelling an evaluation. Is it shutting down?")
            self._todo.appendleft(rows)
        elif not (is_killed or isinstance(error, (Overdue, Died))):
            self._take(future.result())
        elif len(rows) > 1 or (is_killed and not was_alone):
            # Each must show by itself whether it was at fault.
            self._suspects.update(rows if is_killed else ())
            self._todo.extendleft(range(row, row + 1) for row in reversed(rows))
        else:
            self._deliver(rows.start, self._failure_of(error))

    def _watch(self) -> None:
        """For tasks that will never end."""
        self._pool.watch(list(self._running))
        if time.time() > self._deadline and self._ledger.has_best and self._pool.is_deserted():
            running, self._running = self._running, {}
            self._todo.extend(running.values())
            self._owes_first = False
            for future in running:
                future.cancel()

    def _failure_of(self, error: Any) -> FailedAttempt:
        if isinstance(error, Overdue):
            return FailedAttempt(
                f"It took longer than timeout={self._timeout:g} s.", None, self._timeout or math.nan
            )
        if isinstance(error, Died):
            codes = re.search(r"\{(.+)\}", str(error := error.args[0]))
            detail = f", with {codes[1]}" if codes else ""
            failure = FailedAttempt(f"The worker process died{detail}.", RemoteError(error))
        else:
            failure = FailedAttempt("Each Dask worker that tried it died.", RemoteError(error))
        if not self.simulation.outlives_errors and self._timeout is None:
            raise error
        return failure

    def close(self) -> None:
        with contextlib.closing(self._shipment):
            self._pool.close(list(self._running))


class Mapping(Dispatcher):
    """Hands a whole batch to a map-like callable, with one point to an item, as SciPy does."""

    def __init__(self, mapper: Mapper, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._mapper = mapper
        self._started = False

    def _work(self) -> None:
        count = len(self._points)
        if not self._started:
            self._started, self._wanted = True, count
        most = (
            math.ceil(count / (self._mapper.size or joblib.cpu_count())) if self._vectorized else 1
        )
        while self._has_more():
            tasks: list[Task] = []
            while self._has_more() and len(tasks) < self._most_tasks():
                tasks.append(self._next_task(most))
            answered = 0
            replies = self._mapper(perform, tasks)
            for reply in replies if isinstance(replies, Iterable) else [replies]:
                if not isinstance(reply, Reply):
                    raise TypeError(
                        "workers(function, items) must return function(item) for each item, as map "
                        f"does, but gave a {type(reply).__name__}. With Dask, pass "
                        "client.get_executor()."
                    )
                self._take(reply)
                answered += 1
            if answered != len(tasks):
                raise ValueError(
                    f"workers(function, items) must return one result for each item, as map does, "
                    f"but gave {answered} for {len(tasks)}."
                )

    def size(self) -> int | None:
        return self._mapper.size

    def _most_tasks(self) -> float:
        # A list comes back only when it is complete, so it is kept as short as the pool is wide.
        mapper = self._mapper
        return mapper.size if self._saves and mapper.size and mapper.holds_back else math.inf

    def close(self) -> None:
        with contextlib.closing(self._shipment):
            self._mapper.close()
