"""Tells a curve that only meets evenly spaced rows by swinging between them."""

import math

import numpy as np

from skswarm._fitting.model import Model
from skswarm._types import Array, Indices

PLACES = np.array([0, 0.23, 0.51, 0.79])  # in a gap; uneven, or they would have aliases too
MOST_GAPS = 500
SWING = 1.7  # the curve's travel over that from row to row; a sine at Nyquist's limit has 1.57


class Aliases:
    def __init__(self, model: Model) -> None:
        self._model, self._known = model, dict[bytes, bool]()

    def is_alias(self, x: Array) -> bool:
        data = self._model.task.data
        if data is None or data.grid is None:
            return False
        if (key := x.astype(np.float32).tobytes()) not in self._known:
            self._model.charge()
            grid = data.grid[: MOST_GAPS + 1]
            places = (grid[:-1, None] + (grid[1] - grid[0]) * PLACES).ravel()
            try:
                curve = np.asarray(data.curve(places, *x)).reshape(places.shape)
                fine, coarse = (np.abs(np.diff(curve[:-3:step])).sum() for step in (1, 4))
                self._known[key] = bool(fine > SWING * coarse)
            except Exception:  # the model may know its own rows alone
                self._known[key] = False
        return self._known[key]

    def folded(self, x: Array, which: Indices) -> Array:
        """Copies of x, with one parameter slowed as a frequency, an angular one or a period."""
        assert self._model.task.data is not None and self._model.task.data.grid is not None
        rate, points = 1 / np.diff(self._model.task.data.grid[:2]).item(), []
        for j in which[x[which] != 0]:
            for turn, power in ((1, 1), (2 * math.pi, 1), (1, -1), (1 / (2 * math.pi), -1)):
                slow = math.remainder(x[j] ** power, rate * turn**power)
                if slow and slow != x[j] ** power:
                    points.append(np.where(np.arange(len(x)) == j, slow**power, x))
        return np.reshape(points, (-1, len(x)))
