"""The fitness log (Schlauwitz and Musilek 2021, section 2): every point with its outcome."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from skswarm._engine.problem.outcome import Outcome
from skswarm._types import Array

Entry: TypeAlias = tuple[bytes, Outcome]


def keys_of(points: Array) -> list[bytes]:
    # Adding zero turns -0.0 into 0.0.
    return [x.tobytes() for x in points + 0.0]


def point_of(key: bytes) -> Array:
    return np.frombuffer(key, dtype=np.float64)


class Cache:
    """Held in memory. A checkpoint extends it with a file.

    Stored evaluations come in legs. A new leg starts wherever a run left the stored path and went
    on from the best points, so that a replay can do the same at the same place.
    """

    def __init__(self) -> None:
        self.seen: dict[bytes, Outcome] = {}  # met in this run
        self.stored: dict[bytes, Outcome] = {}  # of this leg, and not met yet
        self.later: dict[int, dict[bytes, Outcome]] = {}  # the legs after it
        # For each stored point of an asynchronous run, how many were handed out before it came in.
        self.issued: dict[bytes, int] = {}
        self.retried = 0  # stored failures that were set aside, to be evaluated again
        self.leg = -1
        self.next_leg()

    def load(self, legs: dict[int, dict[bytes, Outcome]]) -> None:
        self.later, self.leg = legs, -1
        self.next_leg()

    def next_leg(self) -> None:
        self.leg = min(self.later, default=self.leg + 1)
        self.stored = self.later.pop(self.leg, {})

    def begin(self) -> None:
        """Called before each batch, so first when every argument has passed its checks."""

    def save(self, entries: Sequence[Entry], issued: int | None = None) -> None:
        """Called as soon as evaluations finish, before they are counted. Saves all or none."""

    def review(self, best: bytes) -> None:
        """Called with the answer's key when the run ends normally."""

    def close(self) -> None:
        """Called when the run ends, however it ends."""
