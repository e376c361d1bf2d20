"""Tells a curve that only meets evenly spaced rows by swinging between them."""

import math

import numpy as np

from skswarm._fitting.model import Model
from skswarm._types import Array, Indices

PLACES = np.array([0, 0.07, 0.29, 0.54, 0.83])  # in a gap; uneven, or they would have aliases too
MOST_GAPS = 500
SWING = 1.7  # the curve's travel over that from row to row; a sine at Nyquist's limit has 1.57


class Aliases:
    def __init__(self, model: Model) -> None:
        self._model, self._known = model, dict[bytes, bool]()

    def is_alias(self, x: Array) -> bool:
        curve = self._model.curve
        if curve is None or curve.grid is None:
            return False
        if (key := x.tobytes()) not in self._known:
            self._model.charge()
            grid = curve.grid[: MOST_GAPS + 1]
            places = grid[:-1, None] + np.diff(grid)[:, None] * PLACES
            try:
                values = np.reshape(curve.values(places.ravel(), x), places.shape)
                # The rows stay out of the first, since a model of counts is zero between them.
                paths = values[:-1, 1:].ravel(), values[:, 0]
                fine, coarse = (np.abs(np.diff(path)).sum() for path in paths)
                self._known[key] = bool(fine > SWING * coarse)
            except Exception:  # the model may know its own rows alone
                self._known[key] = False
        return self._known[key]

    def folded(self, x: Array, which: Indices) -> Array:
        """Copies of x, with one parameter slowed as a frequency, an angular one or a period."""
        assert self._model.curve is not None and self._model.curve.grid is not None
        rate, points = 1 / np.diff(self._model.curve.grid).min(), []
        for j in which[x[which] != 0]:
            for turn, power in ((1, 1), (2 * math.pi, 1), (1, -1), (1 / (2 * math.pi), -1)):
                slow = math.remainder(x[j] ** power, rate * turn**power)
                if slow and slow != x[j] ** power:
                    points.append(np.where(np.arange(len(x)) == j, slow**power, x))
        return np.reshape(points, (-1, len(x)))
