"""Finds the other basins that lie along the axes through the best point.

A real variable often has a few good values whatever the others are, as a frequency or a launch
date does. A random hop seldom lands on one.
"""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import NOTHING, Found, Searches
from skswarm._types import Array, Mask

POINTS = 20  # of a sweep, on each axis
APART = 1.5 / POINTS  # shares of a range that are nearer than this may lie in one dip


class Dips:
    """Untried values of single variables, at which a sweep was lower than on both sides."""

    def __init__(self, search: Searches) -> None:
        self._search = search
        self._axes, self._shares = np.empty(0, dtype=np.intp), np.empty(0)
        self._losses: list[Array] = []  # moves from the best point to worse minima, in shares
        self._wants_feasible = False
        self._barren = NOTHING  # the best point, if a sweep through it found no dip

    def next_start(self) -> Generator[Stage, None, Array | None]:
        """The best point, with one variable moved to the dip that now costs least."""
        self._keep(self._are_elsewhere())
        if not len(self._axes) and self._search.has_beaten(self._barren):
            yield from self._sweep()
            self._barren = NOTHING if len(self._axes) else self._search.best
        if not len(self._axes):
            return None
        points = self._points()
        _, costs, violations = (yield from self._search.evaluate("lines", points)).members
        # A descent may mend a violation, but at an unknown price. So the two kinds take turns.
        self._wants_feasible = not self._wants_feasible
        rows = np.lexsort((costs, (violations == 0) != self._wants_feasible))[:1]
        self._keep(~np.isin(np.arange(len(points)), rows))
        return points[rows[0]] if len(rows) else None

    def paired_with(self, end: Found) -> Generator[Stage, None, Array | None]:
        """Two leaps that each lose may gain together, as when two variables trade places."""
        search, best = self._search, self._search.best
        if end.violation:
            return None
        if not best.beats(end):
            self._losses = []
        place = search.shares_of(end.point)
        move = place - search.shares_of(best.point)
        if np.abs(move).max() <= APART:
            return None
        others = [other for other in self._losses if np.abs(other - move).max() > APART]
        self._losses = [*others, move]
        if not others:
            return None
        points = np.where(
            search.box.discrete, end.point, search.point_at((place + others).clip(0, 1))
        )
        costs = yield from search.costs_of("lines", points)
        return points[np.argmin(costs)] if costs.min() < best.cost else None

    def _sweep(self) -> Generator[Stage, None, None]:
        search = self._search
        axes = np.flatnonzero(~search.box.discrete)
        shares = (np.arange(POINTS) + search.context.rng.random((len(axes), 1))) / POINTS
        self._axes, self._shares = np.repeat(axes, POINTS), shares.ravel()
        lines = (yield from search.costs_of("lines", self._points())).reshape(shares.shape)
        walled = np.pad(lines, ((0, 0), (1, 1)), constant_values=np.inf)
        is_dip = lines < np.minimum(walled[:, :-2], walled[:, 2:])
        self._keep(is_dip.ravel() & self._are_elsewhere())

    def _points(self) -> Array:
        search = self._search
        values = search.point_at(np.outer(self._shares, np.ones(search.dim)))
        return np.where(self._axes[:, None] == np.arange(search.dim), values, search.best.point)

    def _are_elsewhere(self) -> Mask:
        here = self._search.shares_of(self._search.best.point)
        return np.abs(self._shares - here[self._axes]) > APART

    def _keep(self, kept: Mask) -> None:
        self._axes, self._shares = self._axes[kept], self._shares[kept]
