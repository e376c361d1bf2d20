"""Tells the user, once, when a long run's batches are too small for its workers."""

import math

from skswarm._caller import warn

LONG_SECONDS, FAIR_BATCHES = 5, 10
SLOW_ROUND = 0.01  # seconds; with quicker evaluations, more of them at once gains little


class Idleness:
    def __init__(self) -> None:
        self._points = self._places = self._batches = self._rounds = 0
        self._seconds, self._has_warned = 0.0, False

    def add(self, points: int, workers: int, seconds: float) -> None:
        rounds = math.ceil(points / workers)
        self._points += points
        self._places += rounds * workers
        self._rounds += rounds
        self._seconds += seconds * bool(self._batches)  # the first includes the workers' start
        self._batches += 1
        is_long = self._batches >= FAIR_BATCHES and self._seconds >= max(
            LONG_SECONDS, SLOW_ROUND * self._rounds
        )
        if is_long and 2 * self._points < self._places and not self._has_warned:
            self._has_warned = True
            warn(
                f"This run's batches have kept only {self._points / self._places:.0%} of its "
                f"{workers} workers busy. Pass batch_size={workers} to fill them; that changes the "
                "path of a seeded run."
            )
