"""Drives an asynchronous run: each worker that falls free gets a new point."""

import math
from functools import partial

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.parallel.attempts import Attempt
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.pace import Pace
from skswarm._engine.run.tickets import Tickets
from skswarm._types import Array


class Relay:
    def __init__(self, flow: Tickets, evaluator: Evaluator, settings: Settings) -> None:
        self._flow, self._settings = flow, settings
        self._backend, self._forgiving = evaluator.backend, evaluator.forgiving

    def run(self) -> None:
        if self._backend.streams:
            self._run_on_workers()
        else:
            self._run_here()

    def _run_here(self) -> None:
        flow = self._flow
        while numbers := list(flow.out) or flow.issue():
            deliver = partial(self._deliver_here, numbers[0])
            self._backend.run(flow.out[numbers[0]].point[None], deliver)

    def _deliver_here(self, number: int, index: int, attempt: Attempt) -> bool:
        self._settle(number, attempt)
        return False

    def _run_on_workers(self) -> None:
        from skswarm._engine.parallel.streaming import Streaming  # loads joblib

        flow, backend, settings = self._flow, self._backend, self._settings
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
            for number in list(flow.out):
                backend.start(range(number, number + 1))
            while not flow.done:
                seconds = pace.seconds_to_wait() if backend.tasks else 0
                while not seconds and has_room() and (numbers := flow.issue(backend.group_size())):
                    if settings.asynchronous is None and backend.group_size() == 1:
                        pace.start(numbers[0])
                    backend.start(range(numbers[0], numbers[-1] + 1))
                for number in backend.wait(seconds or math.inf):
                    flow.abandon(number)

    def _points_of(self, numbers: range) -> Array:
        return np.array([self._flow.out[number].point for number in numbers])

    def _settle(self, number: int, attempt: Attempt) -> bool:
        """Returns False if the point is to be tried again."""
        forgiving = self._forgiving
        if forgiving is not None:
            if forgiving.tries_again(number, attempt):
                return False
            attempt = forgiving.outcome_of(attempt)
        assert isinstance(attempt, Outcome)
        self._flow.receive({number: attempt})
        if forgiving is not None:
            forgiving.review()
        return True
