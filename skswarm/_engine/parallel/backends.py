"""Where evaluations run: in this thread, one at a time or as one vectorized call."""

from collections.abc import Callable
from typing import TypeAlias

from skswarm._engine.parallel.attempts import Attempt, all_at_once, point_by_point
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.simulation import Simulation
from skswarm._types import Array

# Takes a row's index and outcome, and returns True when no more rows should be started.
Deliver: TypeAlias = Callable[[int, Attempt], bool]


class Backend:
    """Evaluates rows of points, and delivers each outcome in the calling thread, in any order."""

    # A serial backend stops at the very point that meets the target. Others finish the batch,
    # so that the result does not depend on which evaluation happened to finish first.
    serial = False
    streams = False  # it is a `Streaming`
    is_noisy = False  # so workers must not share a stream of random numbers
    # Given the globals that a worker has otherwise, a point, and what the worker found there.
    audit: Callable[[list[str], Array, Outcome], None]

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation

    def run(self, points: Array, deliver: Deliver) -> None:
        raise NotImplementedError

    def size(self) -> int | None:
        """How many points it can evaluate at once, if that is known."""
        return None

    def close(self) -> None:
        """Called when the run ends, however it ends."""


class Serial(Backend):
    serial = True
    _attempt: Callable[[Array], Attempt] | None = None

    def run(self, points: Array, deliver: Deliver) -> None:
        self._attempt = self._attempt or point_by_point(self.simulation, points.shape[1])
        for index, x in enumerate(points):
            if deliver(index, self._attempt(x)):
                return


class Vectorized(Backend):
    def run(self, points: Array, deliver: Deliver) -> None:
        for index, outcome in enumerate(all_at_once(self.simulation, points)):
            deliver(index, outcome)
