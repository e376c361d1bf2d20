"""The fitness log (Schlauwitz and Musilek 2021, section 2): every point with its outcome."""

from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np

from skswarm._engine.problem.outcome import Outcome
from skswarm._types import Array

NUMBER_BYTES = 7  # so that the length of a key shows whether it has them


class Entry(NamedTuple):
    key: bytes
    outcome: Outcome
    stage: str
    maxcv: float
    breach: float


def keys_of(points: Array) -> list[bytes]:
    # Adding zero turns -0.0 into 0.0.
    return [x.tobytes() for x in points + 0.0]


def sample_key(key: bytes, number: int) -> bytes:
    """Of a point's samples, the first goes by the point alone."""
    return key + number.to_bytes(NUMBER_BYTES) if number else key


class Cache:
    """Held in memory. A checkpoint extends it with a file.

    Stored evaluations come in legs. A new leg starts wherever a run left the stored path and went
    on from the best points, so that a replay can do the same at the same place.
    """

    def __init__(self) -> None:
        self.resamples = False  # a point that comes again, as noise needs
        self._samples: dict[bytes, int] = {}  # how many of each point's are known to be in `seen`
        self.seen: dict[bytes, Outcome] = {}  # met in this run
        self.stored: dict[bytes, Outcome] = {}  # of this leg, and not met yet
        self.later: dict[int, dict[bytes, Outcome]] = {}  # the legs after it
        # For each stored point of an asynchronous run, how many were handed out before it came in.
        self.issued: dict[bytes, int] = {}
        self.retried = 0  # stored failures that were set aside, to be evaluated again
        self.leg = -1
        self.next_leg()

    def keys_for(self, points: Array, taken: Container[bytes] = ()) -> list[bytes]:
        """Under noise, those of the first samples that are neither seen nor `taken`."""
        keys = keys_of(points)
        if not self.resamples:
            return keys
        numbers: dict[bytes, int] = {}
        for row, key in enumerate(keys):
            while sample_key(key, self._samples.setdefault(key, 0)) in self.seen:
                self._samples[key] += 1
            number = numbers.get(key, self._samples[key])
            while (sample := sample_key(key, number)) in self.seen or sample in taken:
                number += 1
            keys[row], numbers[key] = sample, number + 1
        return keys

    def point_of(self, key: bytes) -> Array:
        return np.frombuffer(key, np.float64, len(key) // 8)

    def load(self, legs: dict[int, dict[bytes, Outcome]]) -> None:
        self.later, self.leg = legs, -1
        self.next_leg()

    def next_leg(self) -> None:
        self.leg = min(self.later, default=self.leg + 1)
        self.stored = self.later.pop(self.leg, {})

    def begin(self) -> None:
        """Called before each batch, so first when every argument has passed its checks."""

    def save(self, entries: Iterable[Entry], issued: int | None = None) -> None:
        """Called as soon as evaluations finish, before they are counted. Saves all or none."""

    def confirm(self, x: Array) -> None:
        """The limits hold at this point, though it was saved as a slight miss."""

    def close(self) -> None:
        """Called when the run ends, however it ends."""
