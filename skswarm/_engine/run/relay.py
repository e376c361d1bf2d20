"""Drives an asynchronous run under `minimize`: each worker that falls free gets a new point."""

from functools import partial

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._engine.parallel.attempts import Attempt
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.driver import Driver
from skswarm._engine.run.flow import Flow
from skswarm._types import Array


class Relay:
    def __init__(self, driver: Driver) -> None:
        self._driver, self._flow = driver, Flow(driver)
        self._backend, self._forgiving = driver.evaluator.backend, driver.evaluator.forgiving

    def run(self) -> OptimizeResult:
        try:
            if self._backend.streams:
                self._run_on_workers()
            else:
                self._run_here()
        finally:
            self._flow.close()
            self._driver.release()
        return self._driver.result()

    def _run_here(self) -> None:
        flow = self._flow
        flow.resume(partial(self._top_up, 1))
        while self._top_up(1):
            (number,) = flow.out
            self._backend.run(flow.out[number].point[None], partial(self._deliver_here, number))

    def _deliver_here(self, number: int, index: int, attempt: Attempt) -> bool:
        self._settle(number, attempt)
        return False

    def _run_on_workers(self) -> None:
        from skswarm._engine.parallel.streaming import Streaming  # loads joblib

        flow, backend, most = self._flow, self._backend, self._driver.settings.batch_size
        assert isinstance(backend, Streaming)

        def places() -> int:
            return min(filter(None, (backend.places(), most)))

        def deliver(number: int, attempt: Attempt) -> bool:
            if not self._settle(number, attempt):
                backend.again(number)
            return False

        flow.resume(lambda: self._top_up(places()))
        with backend.opened(self._points_of, deliver):
            for number in list(flow.out):
                backend.start(range(number, number + 1))
            while not flow.done:
                while backend.tasks < places() and (numbers := flow.issue(backend.group_size())):
                    backend.start(range(numbers[0], numbers[-1] + 1))
                for number in backend.wait():
                    flow.abandon(number)

    def _top_up(self, count: int) -> bool:
        """Returns whether any point is out."""
        while len(self._flow.out) < count and self._flow.issue():
            pass
        return bool(self._flow.out)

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
