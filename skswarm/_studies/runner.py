"""Carries out a study's runs, side by side if asked, and survives those that crash."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from typing import Any, Self, TypeAlias

import joblib
from scipy.optimize import OptimizeResult

from skswarm._engine.parallel.pools import Processes
from skswarm._engine.parallel.remote_error import dumps_by_value
from skswarm._engine.problem.settings import read_settings
from skswarm._studies.protocol import Job, failure

Finished: TypeAlias = Iterator[tuple[int, OptimizeResult]]


class Runner:
    """A context manager: the processes that it starts serve every `run`, and end with it."""

    def __init__(self, workers: Any) -> None:
        self._workers: Any = read_settings({"workers": workers}).workers
        self._processes: Processes | None = None
        self._unfinished: dict[Future[Any], int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._release()

    def run(self, jobs: list[Job], tick: Callable[[], Any] = lambda: None) -> list[OptimizeResult]:
        """The jobs' results, in their order. `tick` is called as each arrives."""
        results = {}
        for index, result in self._finished(jobs):
            results[index] = result
            tick()
        return [results[index] for index in range(len(jobs))]

    def _finished(self, jobs: list[Job]) -> Finished:
        workers = self._workers
        if isinstance(workers, Executor):
            return self._on_users_executor(dict(enumerate(jobs)))
        if callable(workers):
            return enumerate(workers(_run, [_portable(job) for job in jobs]))
        backend, configured = joblib.parallel.get_active_backend()
        count = backend.effective_n_jobs(workers or configured or backend.default_n_jobs)
        if workers == 1 or count == 1:
            return enumerate(map(_run, jobs))
        if type(backend) is joblib.parallel.LokyBackend:
            return self._on_processes(dict(enumerate(jobs)), count, backend)
        form = "generator" if getattr(backend, "supports_return_generator", False) else "list"
        return enumerate(joblib.Parallel(workers, return_as=form)(map(joblib.delayed(_run), jobs)))

    def _on_users_executor(self, waiting: dict[int, Job]) -> Finished:
        try:
            yield from self._submit(self._workers, waiting, list(waiting))
        except BrokenExecutor as error:  # it is not ours to start again
            yield from ((index, failure(error)) for index in waiting)

    def _on_processes(self, waiting: dict[int, Job], count: int, backend: Any) -> Finished:
        if self._processes is None:
            _require_picklable(waiting.values())
        suspects: list[int] = []
        while waiting:
            self._processes = self._processes or Processes(count, backend)
            alone = [suspects.pop()] if suspects else []
            try:
                yield from self._submit(self._processes.executor, waiting, alone or list(waiting))
            except BrokenExecutor as error:
                self._release()
                # Only a run that had the pool to itself is known to have killed its process.
                if alone:
                    del waiting[alone[0]]
                    yield alone[0], failure(error)
                else:
                    suspects = list(waiting)[:count]

    def _submit(self, executor: Executor, waiting: dict[int, Job], chosen: list[int]) -> Finished:
        """Each of the chosen jobs leaves `waiting` as it finishes."""
        broken = None
        try:
            for index in chosen:
                self._unfinished[executor.submit(_run, _portable(waiting[index]))] = index
        except BrokenExecutor as error:
            broken = error
        for future in as_completed(self._unfinished):
            index = self._unfinished.pop(future)
            try:
                result = future.result()
            except BrokenExecutor as error:
                broken = error
            else:
                del waiting[index]
                yield index, result
        if broken is not None:
            raise broken

    def _release(self) -> None:
        if self._processes is not None:
            self._processes.close(list(self._unfinished))
        else:
            for future in self._unfinished:
                future.cancel()
        self._processes, self._unfinished = None, {}


def _require_picklable(jobs: Iterable[Job]) -> None:
    for job in {job.problem: job for job in jobs}.values():
        try:
            dumps_by_value(job)
        except Exception as error:
            raise TypeError(
                f"{job.problem!r} must be pickled to reach the workers: {error}. Open files, locks "
                "and connections inside the function, or pass a ThreadPoolExecutor as workers."
            ) from error


def _portable(job: Job) -> Any:
    """Pickles by value, so that lambdas and a notebook's functions reach any pool."""
    return joblib.wrap_non_picklable_objects(job, keep_wrapper=False)


def _run(job: Job) -> OptimizeResult:
    return job()
