"""A run's free variables as the models see them: from 0 to 1 across the part that is searched."""

import numpy as np

from skswarm._space.sizes import Sizes
from skswarm._space.transform import Transform
from skswarm._space.variables import Variables
from skswarm._types import Array

UNCONFINED = 1e3  # in windows: how far beyond one a local search may go
UNDECLARED = 300  # the ratio of a range to its least part that has a logarithmic scale


class UnitBox:
    """Stock sizes lie as their values do, so that a model can be solved between them."""

    def __init__(
        self, variables: Variables, sizes: Sizes, window: tuple[Array, Array], starts: Array
    ) -> None:
        """Of a range that is vast beside the first start, it covers the part around that."""
        middle = starts[0] if len(starts) else np.clip(0, *window)
        reach = np.where(sizes.open | (sizes.typical == sizes.span), np.inf, 2 * sizes.typical)
        self.variables, ends = variables, np.clip([middle - reach, middle + reach], *window)
        self.dim, self.discrete = len(variables.free), variables.discrete
        self.ordered, self.free = ~variables.unordered, np.ones(self.dim, dtype=bool)
        self._stock = {
            d: variables.catalogues[place]
            for d, place in enumerate(variables.free)
            if place in variables.catalogues and self.ordered[d]
        }
        reach, half = UNCONFINED * (ends[1] - ends[0]), 0.5 * self.discrete
        limits = np.clip([ends[0] - reach, ends[1] + reach], variables.lower, variables.upper)
        self._first, self._last = limits[0] + half, limits[1] - half
        limits, ends = self._values(limits), self._values(ends)
        is_signed = (limits[0] > 0) | (limits[1] < 0)
        is_log = variables.log & is_signed
        # A low limit may only stand for zero, so undeclared decades are straight at their bottom.
        least = np.abs(np.vstack([starts[:1], sizes.span / UNDECLARED])).min(axis=0)
        thresholds = np.where(is_log, 0, np.where(sizes.spans_decades, least, np.inf))
        self._transform = Transform(limits[0], limits[1], thresholds, self._values(starts))
        self._start, end = self._transform.forward(ends)
        self._width = end - self._start
        self._starts, self._start_places = starts, self.places(starts)
        self.lower, self.upper = self.places(np.array([self._first, self._last]))
        # Where a variable of one sign would be zero: the origin of a power law in it.
        self.zeros = np.where(is_signed & ~is_log, -self._start / self._width, -np.inf)

    def places(self, points: Array) -> Array:
        return (self._transform.forward(self._values(points)) - self._start) / self._width

    def points(self, places: Array) -> Array:
        """The nearest that are allowed. Bounds and starts come back unrounded."""
        points = self._transform.back(self._start + places * self._width)
        for d, stock in self._stock.items():
            points[..., d] = np.interp(points[..., d], stock, np.arange(len(stock)))
        points = np.where(self.discrete, np.floor(points + 0.5), points)
        for start, place in zip(self._starts, self._start_places, strict=True):
            points = np.where(places == place, start, points)
        points = np.where(places <= self.lower, self._first, points)
        inside = np.fmin(np.fmax(points, self._first), self._last)  # also after an overflow
        return np.where(places >= self.upper, self._last, inside)

    def snap(self, places: Array) -> Array:
        places = places.clip(self.lower, self.upper)
        if not self.discrete.any():
            return places
        return np.where(self.discrete, self.places(self.points(places)), places)

    def shifted(self, place: Array, moves: Array) -> Array:
        """By so many values of each discrete variable."""
        points = (self.points(place) + moves).clip(self._first, self._last)
        return np.where(self.discrete, self.places(points), place)

    def spacing(self, place: Array) -> Array:
        """To each discrete variable's next values, and 0 for the others."""
        if not self.discrete.any():
            return np.zeros(self.dim)
        return np.abs(self.shifted(place, np.array([[-1], [1]])) - place).max(axis=0)

    def _values(self, points: Array) -> Array:
        values = np.array(points)
        for d, stock in self._stock.items():
            values[..., d] = np.interp(values[..., d], np.arange(len(stock)), stock)
        return values
