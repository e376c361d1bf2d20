"""Drives an asynchronous run: each worker that falls free gets a new point."""

import math
from functools import partial

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.parallel.attempts import Attempt
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.asynchronous import AsynchronousLoop
from skswarm._engine.run.pace import Pace
from skswarm._types import Array


class WorkerFeed:
    def __init__(self, trials: AsynchronousLoop, evaluator: Evaluator, settings: Settings) -> None:
        self._trials, self._settings = trials, settings
        self._backend, self._failure_policy = evaluator.backend, evaluator.failure_policy

    def run(self) -> None:
        if self._backend.streams:
            self._run_on_workers()
        else:
            self._run_here()

    def _run_here(self) -> None:
        trials = self._trials
        while numbers := list(trials.pending) or trials.issue():
            deliver = partial(self._deliver_here, numbers[0])
            self._backend.run(trials.pending[numbers[0]].point[None], deliver)

    def _deliver_here(self, number: int, index: int, attempt: Attempt) -> bool:
        self._settle(number, attempt)
        return False

    def _run_on_workers(self) -> None:
        from skswarm._engine.parallel.streaming import Streaming  # loads joblib

        trials, backend, settings = self._trials, self._backend, self._settings
        assert isinstance(backend, Streaming)
        pace = Pace(backend.size() or 1)

        def has_room() -> bool:
            return backend.tasks < min(filter(None, (backend.places(), settings.batch_size)))

        def deliver(number: int, attempt: Attempt) -> bool:
            pace.end(number)
            if not self._settle(number, attempt):
                backend.again(number)
            return False

        with backend.opened(self._points_of, deliver):
            for number in list(trials.pending):
                backend.start(range(number, number + 1))
            while not trials.done:
                seconds = pace.seconds_to_wait() if backend.tasks else 0
                while (
                    not seconds and has_room() and (numbers := trials.issue(backend.group_size()))
                ):
                    if settings.asynchronous is None and backend.group_size() == 1:
                        pace.start(numbers[0])
                    backend.start(range(numbers[0], numbers[-1] + 1))
                for number in backend.wait(seconds or math.inf):
                    trials.abandon(number)

    def _points_of(self, numbers: range) -> Array:
        return np.array([self._trials.pending[number].point for number in numbers])

    def _settle(self, number: int, attempt: Attempt) -> bool:
        """Returns False if the point is to be tried again."""
        failure_policy = self._failure_policy
        if failure_policy is not None:
            if failure_policy.tries_again(number, attempt):
                return False
            attempt = failure_policy.outcome_of(attempt)
        assert isinstance(attempt, Outcome)
        self._trials.receive({number: attempt})
        if failure_policy is not None:
            failure_policy.review()
        return True
