"""Carries out a study's runs, side by side if asked, and survives those that crash."""

from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Future, as_completed
from typing import Any, Self, TypeAlias

import cloudpickle
import joblib
from scipy.optimize import OptimizeResult

from skswarm._engine.parallel.pools import Died, Pool
from skswarm._engine.parallel.processes import Isolated
from skswarm._engine.parallel.workers import open_workers
from skswarm._engine.problem.settings import read_settings
from skswarm._studies.protocol import Job, failure

Finished: TypeAlias = Iterable[tuple[int, OptimizeResult]]


class Runner:
    """A context manager: the processes that it starts serve every `run`, and end with it."""

    def __init__(self, workers: Any) -> None:
        self._given = read_settings({"workers": workers}).workers
        self._unfinished: dict[Future[Any], int] = {}

    def __enter__(self) -> Self:
        self._workers = open_workers(self._given, survives=True)
        return self

    def __exit__(self, *error: object) -> None:
        if isinstance(self._workers, Pool):
            self._workers.close(list(self._unfinished))
        elif self._workers is not None:
            self._workers.close()

    def run(self, jobs: list[Job], tick: Callable[[], Any] = lambda: None) -> list[OptimizeResult]:
        """The jobs' results, in their order. `tick` is called as each arrives."""
        results = {}
        for index, result in self._finished(jobs):
            results[index] = result
            tick()
        return [results[index] for index in range(len(jobs))]

    def _finished(self, jobs: list[Job]) -> Finished:
        if self._workers is None:
            return map(_run, enumerate(jobs))
        if isinstance(self._workers, Isolated):
            _require_picklable(jobs)
        waiting = {index: (index, _portable(job)) for index, job in enumerate(jobs)}
        if isinstance(self._workers, Pool):
            return self._on_pool(self._workers, waiting)
        return self._workers(_run, list(waiting.values()))

    def _on_pool(self, pool: Pool, waiting: dict[int, Any]) -> Finished:
        try:
            for index, numbered in waiting.items():
                self._unfinished[pool.submit(_run, numbered)] = index
        except BrokenExecutor as error:  # the user's, which is not ours to start again
            yield from (
                (index, failure(error)) for index in waiting.keys() - self._unfinished.values()
            )
        for future in as_completed(self._unfinished):
            index = self._unfinished.pop(future)
            try:
                yield future.result()
            except (BrokenExecutor, Died) as error:
                yield index, failure(error.args[0] if isinstance(error, Died) else error)


def _require_picklable(jobs: Iterable[Job]) -> None:
    for job in {job.problem: job for job in jobs}.values():
        try:
            cloudpickle.dumps(job)
        except Exception as error:
            raise TypeError(
                f"{job.problem!r} must be pickled to reach the workers: {error}. Open files, locks "
                "and connections inside the function, or pass a ThreadPoolExecutor as workers."
            ) from error


def _portable(job: Job) -> Any:
    """Pickles by value, so that lambdas and a notebook's functions reach any pool."""
    return joblib.wrap_non_picklable_objects(job, keep_wrapper=False)


def _run(numbered: tuple[int, Job]) -> tuple[int, OptimizeResult]:
    index, job = numbered
    return index, job()
