"""The finite box that rules search when a bound is open."""

import math
from collections.abc import Iterator

import numpy as np

from skswarm._space.limits import LARGEST_WHOLE
from skswarm._space.sizes import Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask

FARTHEST = 1e150  # squares of coordinates stay finite
VERY_FAR = 1e15  # in units of the first window
EDGE_SHARE = 0.1
GROWTH = 8


class Window:
    """Equal to the bounds where both are finite. Elsewhere it starts around x0 and can grow."""

    def __init__(self, variables: Variables, sizes: Sizes, guesses: Array) -> None:
        self._discrete, self._sizes = variables.discrete, sizes
        self.lower, self.upper = variables.lower.copy(), variables.upper.copy()
        self._open = sizes.open
        self.can_grow = bool(self._open.any())
        if not self.can_grow:
            return
        size = np.abs(guesses).max(axis=0) * self._open
        farthest = np.where(self._discrete, LARGEST_WHOLE - 0.5, np.maximum(FARTHEST, 1e4 * size))
        self._lowest = np.where(np.isfinite(self.lower), self.lower, -farthest)
        self._highest = np.where(np.isfinite(self.upper), self.upper, farthest)
        self._far = farthest
        self._very_far = farthest
        self.surround(guesses, self._open)

    def surround(self, points: Array, chosen: Mask) -> None:
        """Begin anew in the chosen variables, two typical sizes to each side of the points."""
        reach, chosen = 2 * self._sizes.typical * self._open, chosen & self._open
        very_far = VERY_FAR * np.minimum(reach, self._far / VERY_FAR)
        self._very_far = np.where(chosen, very_far, self._very_far)
        self._place(chosen, points.min(axis=0) - reach, points.max(axis=0) + reach)

    def pressed(self, point: Array) -> Mask:
        """The variables in which `point` is near or beyond a side that could move."""
        edge = EDGE_SHARE * (self.upper - self.lower) + 0.5 * self._discrete
        low = (point <= self.lower + edge) & (self.lower > self._lowest)
        high = (point >= self.upper - edge) & (self.upper < self._highest)
        return self._open & (low | high)

    def ran_away(self, point: Array) -> bool:
        """Whether `point` is at the end of all windows, or has gone very far and presses on."""
        if not self.can_grow:
            return False
        gone_far = self.pressed(point) & (np.abs(point) > self._very_far)
        return self.at_the_end(point) or bool(gone_far.any())

    def at_the_end(self, point: Array) -> bool:
        return bool((self._open & (np.abs(point) >= 0.5 * self._far)).any())

    def beyond(self, point: Array, rng: np.random.Generator) -> Array:
        """For each variable, a value about a window further on than `point`, within the bounds."""
        width = self.upper - self.lower
        step = np.where(point > self.lower + width / 2, width, -width)
        # At a fixed distance, a valley's far side could pass for level ground at every check.
        return self.within_reach(point + step * rng.uniform(0.5, 1.5))

    def outposts(self, point: Array, rng: np.random.Generator) -> Iterator[Array]:
        """Batches of mirrored points around `point`, each as far out as the next window."""
        reach = np.minimum(self.upper - self.lower, FARTHEST) * self._open
        for widenings in range(1, 1 + int(math.log(VERY_FAR, GROWTH))):
            steps = rng.uniform(-1, 1, (2, len(point))) * reach * float(GROWTH) ** widenings
            yield self.within_reach(point + np.concatenate([steps, -steps]))

    def outskirts(self) -> tuple[Array, Array]:
        if not self.can_grow:
            return self.lower, self.upper
        more = (GROWTH - 1) / 2 * np.minimum(self.upper - self.lower, FARTHEST) * self._open
        more = np.where(self._discrete, np.ceil(more), more)
        return self.within_reach(self.lower - more), self.within_reach(self.upper + more)

    def within_reach(self, point: Array) -> Array:
        return np.clip(point, self._lowest, self._highest)

    def grow(self, point: Array, chosen: Mask) -> None:
        half = (self.upper - self.lower) / 2
        reach = np.maximum(GROWTH * np.minimum(half, FARTHEST), np.abs(point - self.lower - half))
        self._widen(chosen, point, reach)

    def cover(self, points: Array) -> None:
        """Become the next window after the one that holds `points`."""
        centre, reach = points.mean(axis=0), GROWTH * np.ptp(points, axis=0) / 2
        self._widen(self._open, centre, reach)

    def _widen(self, chosen: Mask, centre: Array, reach: Array) -> None:
        self._sizes.adopt(chosen, reach / 2)
        self._place(chosen, centre - reach, centre + reach)

    def _place(self, chosen: Mask, lower: Array, upper: Array) -> None:
        lower = np.where(self._discrete, np.floor(lower) - 0.5, lower)
        upper = np.where(self._discrete, np.ceil(upper) + 0.5, upper)
        self.lower = np.where(chosen, np.maximum(lower, self._lowest), self.lower)
        self.upper = np.where(chosen, np.minimum(upper, self._highest), self.upper)
