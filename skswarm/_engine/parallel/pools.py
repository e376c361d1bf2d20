"""Pools that take one task at a time. Only those made here are ever shut down."""

import contextlib
import math
import time
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    InvalidStateError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from functools import partial
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from skswarm._engine.parallel import shipping
from skswarm._engine.parallel.blas import blas_threads, lower_threads
from skswarm._types import Function

WATCH_SECONDS = 0.5
SLIGHT_BACKLOG, LONGEST_BACKLOG = 1 / 8, 64  # in tasks for each thread of a cluster


class Overdue(Exception):
    """A task was killed for taking too long."""


class Died(Exception):
    """A task's process died, and that task alone is to blame. Its argument is the pool's error."""


class Pool:
    """The user's executor."""

    # Quick points are sent together until a task takes this long, to hide the round trip.
    task_seconds = 0.01
    # Whether tasks can go without a large simulation from the start.
    preloaded = False
    can_kill = False  # a task that is not done within the `seconds` given to `submit`
    imports_anew = False  # the user's modules, although the user did not start its workers

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def prepare(self, shipment: shipping.Shipment) -> None:
        """Called before the first task, so that what cannot be pickled fails early."""
        if isinstance(self.executor, ProcessPoolExecutor):
            shipment.is_local = shipment.may_go_by_name = True
            shipment.packed()

    def size(self) -> int | None:
        """How many tasks can run at once, if that is known."""
        size = getattr(self.executor, "_max_workers", None)
        return size if isinstance(size, int) else None

    def places(self, seconds_each: float) -> int | None:
        """How many tasks to keep submitted."""
        return self.size()

    def submit(self, function: Function, item: Any, seconds: float | None = None) -> Future[Any]:
        return self.executor.submit(function, item)

    def watch(self, running: list[Future[Any]]) -> None:
        """Called while nothing finishes. It fails the tasks that the pool has dropped."""

    def is_deserted(self) -> bool:
        """Whether no worker is left."""
        return False

    def working(self) -> contextlib.AbstractContextManager[None]:
        """Entered for each batch."""
        return contextlib.nullcontext()

    def close(self, unfinished: list[Future[Any]]) -> None:
        for future in unfinished:
            future.cancel()


class MultiprocessingPool(Pool):
    """The pool behind a `pool.map`, which itself would hold every outcome until the last."""

    def __init__(self, pool: Any) -> None:
        self._pool, self._workers = pool, set(pool._pool)

    def prepare(self, shipment: shipping.Shipment) -> None:
        shipment.is_local = shipment.may_go_by_name = True

    def size(self) -> int | None:
        return getattr(self._pool, "_processes", None)

    def submit(self, function: Function, item: Any, seconds: float | None = None) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        self._workers.update(self._pool._pool)
        ends = partial(_settle, future.set_result), partial(_settle, future.set_exception)
        self._pool.apply_async(function, (item,), {}, *ends)
        return future

    def places(self, seconds_each: float) -> int | None:
        return 1 if self._dead() else self.size()

    def watch(self, running: list[Future[Any]]) -> None:
        """The pool replaces a dead worker in silence. Its task is the one that is left over."""
        if running and len(dead := self._dead()) >= len(running):
            self._workers -= dead
            codes = {worker.exitcode for worker in dead}
            for future in running:
                error = BrokenExecutor(f"A process of the pool died, with the exit codes {codes}.")
                _settle(future.set_exception, Died(error))

    def _dead(self) -> set[Any]:
        self._workers = {
            worker for worker in self._workers if getattr(worker, "exitcode", None) != 0
        }
        return {worker for worker in self._workers if getattr(worker, "exitcode", None)}


class Threads(Pool):
    def __init__(self, count: int) -> None:
        self._share = share_of_cores(count)
        self._libraries = ThreadpoolController()
        # OpenMP's limit belongs to the thread that sets it.
        limit = self._libraries, "openmp", self._share
        super().__init__(ThreadPoolExecutor(count, "skswarm", lower_threads, limit))

    def working(self) -> contextlib.AbstractContextManager[None]:
        return blas_threads(self._libraries, self._share)

    def close(self, unfinished: list[Future[Any]]) -> None:
        self.executor.shutdown(cancel_futures=True)


class Cluster(Pool):
    """Dask, whose workers come and go. Its scheduler runs a lost task again."""

    task_seconds = 0.05
    preloaded = True

    _shipment: shipping.Shipment | None = None

    def __init__(self, client: Any, executor: Executor, options: dict[str, Any]) -> None:
        self._client = client
        self._options = options | {"pure": False}
        self._served: set[str] = set()
        self._threads, self._workers, self._next_look = 0, 0, 0.0
        super().__init__(executor)
        # Inside a task, waiting for others would hold the very thread that they need.
        import distributed

        with contextlib.suppress(AttributeError, KeyError, ValueError):  # not in one, or has left
            distributed.secede()

    def prepare(self, shipment: shipping.Shipment) -> None:
        shipment.packed()
        self._shipment = shipment

    def size(self) -> int:
        if time.monotonic() >= self._next_look:
            threads = self._client.nthreads()
            self._serve([address for address in threads if address not in self._served])
            self._threads, self._workers = sum(threads.values()), len(threads)
            self._next_look = time.monotonic() + WATCH_SECONDS
        return max(self._threads, 1)

    def places(self, seconds_each: float) -> int:
        """An adaptive cluster grows only for more tasks, and more work, than its threads hold."""
        threads = self.size()
        adaptive: Any = getattr(getattr(self._client, "cluster", None), "_adaptive", None)
        is_adapting = getattr(adaptive, "periodic_callback", None) is not None
        if not (is_adapting and self._workers < adaptive.maximum):
            return threads + math.ceil(SLIGHT_BACKLOG * threads)  # it may adapt unseen
        each = 2 * max(adaptive.target_duration / (seconds_each + 1e-9), 1)
        return math.ceil(threads * (each if each <= LONGEST_BACKLOG else 2))

    def _serve(self, addresses: list[str]) -> None:
        if self._shipment is None:
            return
        # Not scattered: Dask discards spare copies between batches, and cannot remake a lost one.
        token, packed = self._shipment.token, self._shipment.packed()
        if addresses and not packed.is_small:
            self._client.run(shipping.store, token, packed, workers=addresses, on_error="ignore")
            self._served.update(addresses)

    def is_deserted(self) -> bool:
        return not self._client.nthreads()

    def submit(self, function: Function, item: Any, seconds: float | None = None) -> Future[Any]:
        return self.executor.submit(function, item, **self._options)

    def close(self, unfinished: list[Future[Any]]) -> None:
        super().close(unfinished)
        # A busy worker might not answer.
        if self._shipment and self._served and not unfinished and self._client.status == "running":
            self._client.run(shipping.drop, self._shipment.token, on_error="ignore")


def _settle(setter: Function, value: Any) -> None:
    with contextlib.suppress(InvalidStateError):  # it was taken for lost, or ended just then
        setter(value)


def share_of_cores(count: int) -> int:
    return max(joblib.cpu_count() // count, 1)
