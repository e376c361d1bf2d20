"""Notices when evaluations take about equally long.

The default method then does better in rounds: a worker that went off to a spare search a moment
before its round ended would be missing from the next step of the best one.
"""

import time
from collections import deque

EVEN = 1.15  # the most by which nearly all durations may differ from their median
PATIENCE = 1.25  # in medians, for a point of the round
FAIR_SAMPLE = 8
LEAST_SECONDS = 0.002  # for each worker; a quicker round would be mostly spent on handing it out


class Pace:
    def __init__(self, workers: int) -> None:
        self._starts: dict[int, float] = {}
        self._durations: deque[float] = deque(maxlen=2 * max(workers, FAIR_SAMPLE))
        self._least = max(workers, FAIR_SAMPLE)  # or else the slow ones would be missing

    def start(self, number: int) -> None:
        self._starts[number] = time.perf_counter()

    def end(self, number: int) -> None:
        if number in self._starts:
            self._durations.append(time.perf_counter() - self._starts.pop(number))

    def seconds_to_wait(self) -> float:
        """For the rest of the round, before more points are started. 0 if there are no rounds."""
        if len(self._durations) < self._least or not self._starts:
            return 0
        ordered = sorted(self._durations)
        median, tail = ordered[len(ordered) // 2], len(ordered) // 10
        if ordered[-1 - tail] > EVEN * median or EVEN * ordered[tail] < median:
            return 0
        if median < LEAST_SECONDS * self._least:
            return 0
        latest = next(reversed(self._starts.values()))
        return max(latest + PATIENCE * median - time.perf_counter(), 0)
