"""Pools that take one task at a time. Only those made here are ever shut down."""

import contextlib
import multiprocessing.pool
import os
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any

import joblib
from joblib.externals import loky
from threadpoolctl import ThreadpoolController

from skswarm._engine.parallel import shipping
from skswarm._engine.parallel.blas import blas_threads, lower_threads
from skswarm._types import Function

WATCH_SECONDS = 0.5


class Pool:
    """The user's executor."""

    # Quick points are sent together until a task takes this long, to hide the round trip.
    task_seconds = 0.01
    # Whether tasks can go without a large simulation from the start.
    preloaded = False

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def prepare(self, shipment: shipping.Shipment) -> None:
        """Called before the first task, so that what cannot be pickled fails early."""
        if isinstance(self.executor, ProcessPoolExecutor):
            shipment.by_name = True
            shipment.pickled()

    def restart(self) -> bool:
        """After a process has died. Returns False if the pool is not ours to start again."""
        return False

    def size(self) -> int | None:
        """How many tasks can run at once, if that is known."""
        size = getattr(self.executor, "_max_workers", None)
        return size if isinstance(size, int) else None

    def submit(self, function: Function, item: Any) -> Future[Any]:
        return self.executor.submit(function, item)

    def working(self) -> contextlib.AbstractContextManager[None]:
        """Entered for each batch."""
        return contextlib.nullcontext()

    def close(self, unfinished: list[Future[Any]]) -> None:
        for future in unfinished:
            future.cancel()


class MultiprocessingPool(Pool):
    """The pool behind a `pool.map`, which itself would hold every outcome until the last."""

    def __init__(self, pool: multiprocessing.pool.Pool) -> None:
        self._pool = pool

    def prepare(self, shipment: shipping.Shipment) -> None:
        shipment.by_name = True

    def size(self) -> int | None:
        return getattr(self._pool, "_processes", None)

    def submit(self, function: Function, item: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        self._pool.apply_async(function, (item,), {}, future.set_result, future.set_exception)
        return future


class Threads(Pool):
    def __init__(self, count: int) -> None:
        self._share = _share_of_cores(count)
        self._libraries = ThreadpoolController()
        # OpenMP's limit belongs to the thread that sets it.
        limit = self._libraries, "openmp", self._share
        super().__init__(ThreadPoolExecutor(count, "skswarm", lower_threads, limit))

    def working(self) -> contextlib.AbstractContextManager[None]:
        return blas_threads(self._libraries, self._share)

    def close(self, unfinished: list[Future[Any]]) -> None:
        self.executor.shutdown(cancel_futures=True)


class Processes(Pool):
    """Loky's workers, apart from the pool that joblib shares between calls and leaves running."""

    executor: Any

    def __init__(self, count: int, backend: Any) -> None:
        limit, share = backend.inner_max_num_threads, _share_of_cores(count)
        env = {
            name: str(limit or os.environ.get(name, share)) for name in backend.MAX_NUM_THREADS_VARS
        }
        options = getattr(backend, "backend_kwargs", {})
        setup = (os.getpid(), backend.get_nested_backend()[0], options)
        self._start = partial(
            loky.ProcessPoolExecutor, count, initializer=_start_worker, initargs=setup, env=env
        )
        super().__init__(self._start())

    def prepare(self, shipment: shipping.Shipment) -> None:
        shipment.pickled()

    def restart(self) -> bool:
        self.executor.shutdown(kill_workers=True)
        self.executor = self._start()
        return True

    def close(self, unfinished: list[Future[Any]]) -> None:
        # Idle workers are left to exit by themselves, so that they flush what they wrote.
        self.executor.shutdown(kill_workers=bool(unfinished))


class Cluster(Pool):
    """Dask, whose workers come and go. Its scheduler runs a lost task again."""

    task_seconds = 0.05
    preloaded = True

    _shipment: shipping.Shipment | None = None

    def __init__(self, client: Any, executor: Executor, options: dict[str, Any]) -> None:
        self._client = client
        self._options = options | {"pure": False}
        self._served: set[str] = set()
        self._threads, self._next_look = 0, 0.0
        super().__init__(executor)

    def prepare(self, shipment: shipping.Shipment) -> None:
        shipment.pickled()
        self._shipment = shipment

    def size(self) -> int:
        if time.monotonic() >= self._next_look:
            threads = self._client.nthreads()
            self._serve([address for address in threads if address not in self._served])
            self._threads = sum(threads.values())
            self._next_look = time.monotonic() + WATCH_SECONDS
        return max(self._threads, 1)

    def _serve(self, addresses: list[str]) -> None:
        if self._shipment is None:
            return
        # Not scattered: Dask discards spare copies between batches, and cannot remake a lost one.
        token, pickled = self._shipment.token, self._shipment.pickled()
        if addresses and len(pickled) > shipping.SMALL_BYTES:
            self._client.run(shipping.keep, token, pickled, workers=addresses, on_error="ignore")
            self._served.update(addresses)

    def submit(self, function: Function, item: Any) -> Future[Any]:
        return self.executor.submit(function, item, **self._options)

    def close(self, unfinished: list[Future[Any]]) -> None:
        super().close(unfinished)
        # A busy worker might not answer.
        if self._shipment and self._served and not unfinished and self._client.status == "running":
            self._client.run(shipping.drop, self._shipment.token, on_error="ignore")


def _share_of_cores(count: int) -> int:
    return max(joblib.cpu_count() // count, 1)


def _start_worker(parent: int, nested_backend: Any, options: dict[str, Any]) -> None:
    # Ctrl-C reaches the whole process group; the parent answers it by ending the workers.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    if os.name == "posix":
        threading.Thread(target=_exit_after, args=(parent, os.getppid()), daemon=True).start()
    joblib.parallel_config(backend=nested_backend)
    if options.get("initializer") is not None:
        options["initializer"](*options.get("initargs", ()))


def _exit_after(parent: int, first_seen: int) -> None:
    """A parent that is killed outright cannot end its workers, so they watch for it."""
    with contextlib.suppress(OSError):
        while os.getppid() == first_seen:
            os.kill(parent, 0)
            time.sleep(WATCH_SECONDS)
    os._exit(1)
