"""Central differences on a ladder of steps: the one that its neighbour confirms is kept."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.model import Model, Point, Spent
from skswarm._types import Array

FIRST_STEP = 2.0**-17  # beside the parameter's size; a power of two adds to it without rounding
RUNG, MOST_RUNGS = 4, 16  # the ratio of two steps, and how many are tried each way
GOOD, USABLE = 1e-7, 0.25  # relative errors


class Slope(NamedTuple):
    value: Array
    other: Array  # from the next longer step
    error: float  # the gap between those, as a share; inf if there was no effect
    noise: float  # in the residuals, if that explains the gap
    is_stepped: bool = False


def central_slopes(model: Model, point: Point) -> dict[int, Slope]:
    """For each real parameter. The first two steps of all are one batch, for the workers."""
    real, x = np.flatnonzero(~model.parameters.is_whole).tolist(), point.x.tolist()
    shares = np.resize(FIRST_STEP if model.task.step is None else model.task.step, model.size)
    ladders = [_Ladder(model, point, j, abs(float(shares[j]) * (x[j] or 1))) for j in real]
    places = [ladder.places(rung) for ladder in ladders for rung in (0, 1)]
    near = model.at_each(np.reshape(places, (-1, len(x))))
    good = GOOD if model.task.step is None else USABLE  # the user knows how coarse the model is
    return {j: ladders[i].climb(near[4 * i : 4 * i + 4], good) for i, j in enumerate(real)}


class _Ladder:
    def __init__(self, model: Model, point: Point, j: int, step: float) -> None:
        self._model, self._point, self._j, self._x = model, point, j, float(point.x[j])
        self._room = float(model.upper[j]) - self._x, self._x - float(model.lower[j])
        self._first = 2.0 ** (math.frexp(min(step, max(self._room) / 2 / RUNG))[1] - 1)
        self._slopes: dict[int, tuple[Array, float]] = {}

    def places(self, rung: int) -> list[Array]:
        """At a bound, a second point on the same side keeps the second order."""
        step, (above, below) = self._first * RUNG**rung, self._room
        ahead = step if above >= below else -step
        places = [self._point.x.copy(), self._point.x.copy()]
        places[0][self._j] += ahead
        places[1][self._j] += -ahead if step <= min(above, below) else ahead / 2
        return places

    def climb(self, near: list[Point], good: float) -> Slope:
        """Down while the steps have an effect, and then up until the error rises."""
        self._slopes = {0: self._slope(near[:2]), 1: self._slope(near[2:])}
        tried, rung = [last := self._compared(0)], 0
        with contextlib.suppress(Spent):
            while good < tried[-1].error < math.inf and len(tried) < MOST_RUNGS:
                tried.append(self._compared(-len(tried)))
            for _ in range(0 if tried[-1].error <= good else MOST_RUNGS):
                rung += 1 if last.error < math.inf else 4
                if self._first * RUNG ** (rung + 1) > max(self._room):
                    break
                tried.append(slope := self._compared(rung))
                if slope.error <= good or last.error < min(USABLE, 2 * slope.error):
                    break
                last = slope
        self._slopes.clear()
        best = min(tried, key=lambda slope: slope.error)
        noise = min(slope.noise for slope in tried if slope.error <= max(best.error, USABLE))
        is_flat = tried[0].error == math.inf or best.error >= USABLE
        return best._replace(noise=noise, is_stepped=is_flat and good < best.error < math.inf)

    def _compared(self, rung: int) -> Slope:
        for k in (rung, rung + 1):
            if k not in self._slopes:
                self._slopes[k] = self._slope(self._model.at_each(np.array(self.places(k))))
            if not (length := norm(self._slopes[rung][0])):
                return Slope(self._slopes[rung][0], self._slopes[rung][0], math.inf, math.inf)
        (value, bend), (other, _) = self._slopes[rung], self._slopes[rung + 1]
        gap = norm(value - other)
        # Steps that leap over a kink agree with each other, but their two sides do not.
        error = max(gap / length, (bend / length / 4) * (bend / length / 4))
        return Slope(value, other, error if gap < math.inf else 1, gap * self._first * RUNG**rung)

    def _slope(self, sides: list[Point]) -> tuple[Array, float]:
        """Of the parabola through the three points, and how far the sides' own slopes differ."""
        here, steps = self._point.residuals, [float(p.x[self._j]) - self._x for p in sides]
        pairs = zip(sides, steps, strict=True)
        slopes = [(side.residuals - here) / step for side, step in pairs if side.is_valid and step]
        if len(slopes) < 2 or steps[0] == steps[1]:
            return slopes[0] if slopes else 0 * here, 0
        gap = slopes[1] - slopes[0]
        return slopes[0] + gap * (steps[0] / (steps[0] - steps[1])), norm(gap)
