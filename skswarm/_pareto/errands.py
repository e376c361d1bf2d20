"""Searches that are written once, and run either alone or beside others.

An errand yields jobs and is sent their results. A job only evaluates points, so that it can wait
for them in a thread of its own while the population and the user's callback stay in the caller's.
"""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from skswarm._engine.local.paused import Paused
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.study import Evaluate
from skswarm._types import Array

Result = TypeVar("Result")
Job: TypeAlias = Callable[[Evaluate], Any]
Errand: TypeAlias = Generator[Job, Any, Result]


def run_alone(errand: Errand[Any], evaluate: Evaluate) -> None:
    result = None
    while job := _next_job(errand, result):
        result = job(evaluate)


class Runner:
    """An errand that hands out its points piecemeal, and takes them back in any order."""

    def __init__(self, errand: Errand[Any]) -> None:
        self._errand, self._result = errand, None
        self._job: Paused[Designs] | None = None
        self._answers: dict[int, Designs] = {}  # by the first of their rows
        self._points, self._claimed = np.empty((0, 0)), 0
        self.is_over = False

    @property
    def unclaimed(self) -> int:
        return len(self._points) - self._claimed

    def advance(self) -> None:
        """Go on to the next batch, if the last one is complete."""
        if sum(part.size for part in self._answers.values()) < len(self._points):
            return
        if self._job is not None:
            self._job.tell(joined([self._answers.pop(row) for row in sorted(self._answers)]))
        while not self.is_over:
            if self._job is not None and (points := self._job.ask()) is not None:
                self._points, self._claimed = points, 0
                return
            self.close()
            job = _next_job(self._errand, self._result)
            self._job, self.is_over = job and Paused(partial(self._work, job)), job is None
        self._points, self._claimed = self._points[:0], 0

    def claim(self, most: int) -> tuple[Sequence[int], Array]:
        first, self._claimed = self._claimed, min(self._claimed + most, len(self._points))
        return range(first, self._claimed), self._points[first : self._claimed]

    def tell(self, marks: Sequence[int], designs: Designs) -> None:
        self._answers[marks[0]] = designs

    def close(self) -> None:
        if self._job is not None:
            self._job.close()

    def _work(self, job: Job, evaluate: Evaluate) -> None:
        with np.errstate(all="ignore"):
            self._result = job(evaluate)


def _next_job(errand: Errand[Any], result: Any) -> Job | None:
    try:
        return errand.send(result)
    except StopIteration:
        return None
