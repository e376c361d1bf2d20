"""Our own worker processes. They are loky's, apart from the pool that joblib leaves running."""

import contextlib
import math
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace
from typing import Any

import joblib
from joblib.externals import loky
from joblib.externals.loky.backend.utils import kill_process_tree

from skswarm._engine.parallel.pools import WATCH_SECONDS, Died, Overdue, Pool, share_of_cores
from skswarm._engine.parallel.shipping import Label, Shipment
from skswarm._types import Function


class Processes(Pool):
    """The death of one ends them all."""

    executor: Any
    imports_anew = True

    def __init__(self, count: int, backend: Any) -> None:
        super().__init__(_starter(count, backend, apart=False)(count))

    def prepare(self, shipment: Shipment) -> None:
        shipment.is_local = True
        shipment.packed()

    def close(self, unfinished: list[Future[Any]]) -> None:
        # Idle workers are left to exit by themselves, so that they flush what they wrote.
        self.executor.shutdown(kill_workers=bool(unfinished))


class Isolated(Pool):
    """An executor for each process, so that one can die or be killed and the others go on."""

    can_kill = imports_anew = True

    def __init__(self, count: int, backend: Any) -> None:
        if multiprocessing.current_process().daemon:
            raise ValueError(
                "timeout needs a process of its own, which a daemonic process, such as a worker of "
                "multiprocessing.Pool or Dask, may not start. Limit the time inside fun, or call "
                "this from a concurrent.futures.ProcessPoolExecutor."
            )
        super().__init__(ThreadPoolExecutor(count, "skswarm"))
        self._slots = [
            _Slot(partial(_starter(count, backend, apart=True), 1)) for _ in range(count)
        ]
        # The last to fall idle is used first, so that no more are started than have work.
        self._idle: queue.LifoQueue[_Slot] = queue.LifoQueue()
        for slot in self._slots:
            self._idle.put(slot)
        self._warm_up: Callable[[], Any] = int

    def prepare(self, shipment: Shipment) -> None:
        shipment.is_local = self.preloaded = True
        shipment.packed()
        self._warm_up = partial(_unpack, Label(shipment, full=True))

    def submit(self, function: Function, item: Any, seconds: float | None = None) -> Future[Any]:
        return self.executor.submit(self._supervise, function, item, seconds)

    def _supervise(self, function: Function, item: Any, seconds: float | None) -> Any:
        slot = self._idle.get()
        try:
            return slot.run(self._warm_up, partial(function, item), seconds)
        finally:
            self._idle.put(slot)

    def close(self, unfinished: list[Future[Any]]) -> None:
        super().close(unfinished)
        with ThreadPoolExecutor(len(self._slots)) as together:
            list(together.map(_Slot.close, self._slots))
        self.executor.shutdown()


class _Slot:
    def __init__(self, start: Callable[[], Any]) -> None:
        self._start, self._lock = start, threading.Lock()
        self._executor: Any = None
        self._pids: set[int] = set()
        self._is_busy = self._is_closed = False

    def run(
        self, warm_up: Callable[[], Any], call: Callable[[], Any], seconds: float | None
    ) -> Any:
        """Neither the start of a process nor a death between tasks is held against the call."""
        self._is_busy = True
        try:
            future = None
            if self._executor is not None:
                with contextlib.suppress(BrokenExecutor):
                    future = self._submit(call)
            if future is None:
                self._end(kill=True)
                self._submit(warm_up).result()
                future = self._submit(call)
            return self._await(future, seconds)
        finally:
            self._is_busy = False

    def _submit(self, call: Callable[[], Any]) -> Future[Any]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The run has ended.")
            self._executor = self._executor or self._start()
            future = self._executor.submit(call)
            self._pids.update(self._executor._processes)
            return future

    def _await(self, future: Future[Any], seconds: float | None) -> Any:
        try:
            error = future.exception(seconds)
        except TimeoutError:
            self._end(kill=True)
            raise Overdue from None
        if isinstance(error, BrokenExecutor):
            self._end(kill=True)
            raise Died(error)
        return future.result()

    def close(self) -> None:
        self._is_closed = True
        self._end(kill=self._is_busy)

    def _end(self, kill: bool) -> None:
        with self._lock:
            executor, self._executor, pids, self._pids = self._executor, None, self._pids, set()
        if executor is None:
            return
        executor.shutdown(kill_workers=kill)  # by loky's kill_process_tree
        for pid in pids:
            _kill_group(pid)


def _kill_group(pid: int) -> None:
    """A program that has lost its parent is no longer in the worker's tree."""
    if os.name == "posix":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _starter(count: int, backend: Any, apart: bool) -> Callable[[int], Any]:
    limit, share = backend.inner_max_num_threads, share_of_cores(count)
    names = backend.MAX_NUM_THREADS_VARS
    env = {name: str(limit or os.environ.get(name, share)) for name in names}
    options = getattr(backend, "backend_kwargs", {})
    setup = (os.getpid(), backend.get_nested_backend()[0], options, apart)
    return partial(loky.ProcessPoolExecutor, initializer=_start_worker, initargs=setup, env=env)


def _unpack(label: Label) -> None:
    with contextlib.suppress(Exception):  # the first task will report it
        label.open()


def _start_worker(parent: int, nested_backend: Any, options: dict[str, Any], apart: bool) -> None:
    # Ctrl-C reaches the whole process group; the parent answers it by ending the workers.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    if os.name == "posix":
        if apart:
            os.setsid()  # so that the programs that it starts can be killed as a group
        threading.Thread(
            target=_exit_after, args=(parent, os.getppid(), apart), daemon=True
        ).start()
    # loky would take mapped arrays for a leak, and replace the worker.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    joblib.parallel_config(backend=nested_backend)
    if options.get("initializer") is not None:
        options["initializer"](*options.get("initargs", ()))


def _exit_after(parent: int, first_seen: int, apart: bool) -> None:
    """A parent that is killed outright cannot end its workers, so they watch for it."""
    with contextlib.suppress(OSError):
        while os.getppid() == first_seen:
            os.kill(parent, 0)
            time.sleep(WATCH_SECONDS)
    try:
        import psutil

        for program in psutil.Process().children():
            kill_process_tree(SimpleNamespace(pid=program.pid, join=int))
        if apart:
            _kill_group(os.getpid())
    finally:
        os._exit(1)
