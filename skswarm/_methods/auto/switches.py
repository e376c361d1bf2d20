"""Tries the settings of on/off variables, each with the continuous variables fitted anew.

A switch pays only once those are fitted, and often two must flip together. So no setting is judged
by a single evaluation, and the search goes on past settings that no one flip improves.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Found, Searches
from skswarm._types import Array, Mask

COARSE = 1e-4
MOST_SWITCHES = 64
FEW_SWITCHES = 10  # with more, their settings get a third of the allowance
GRADIENTS = 8  # for a first fit
CLOSE = 0.1  # to the best cost, as a share of the spread of all; such a fit is finished
SECOND_FLIP = 2.5  # two flips of the best setting rank with one flip of this next best


class Switches:
    def __init__(self, search: Searches) -> None:
        self._search, box = search, search.box
        self._places = np.flatnonzero(box.discrete & (box.upper - box.lower < 2.5))
        self._off = box.lower[self._places] + 0.5
        self.are_few = search.can_descend and 0 < len(self._places) <= MOST_SWITCHES
        self._tried: dict[bytes, Found] = {}
        self._reals = int((~box.discrete).sum())

    def try_settings(self, allowance: float) -> Iterator[Stage]:
        search = self._search
        end, nfev = search.nfev + allowance / (1 if len(self._places) <= FEW_SWITCHES else 3), -1
        while nfev < search.nfev < end:
            nfev, best = search.nfev, search.best
            self._tried[self._setting(best.point).tobytes()] = best
            if (start := self._next_start()) is None:
                return
            with search.coarsely(COARSE):
                found = yield from search.descend(
                    start, GRADIENTS * (self._reals + 2), 0.25, search.rival
                )
                if self._is_close(found):
                    found = yield from search.descend(
                        found.point, end - search.nfev, 0.05, search.rival
                    )
            self._tried[self._setting(start).tobytes()] = found

    def _setting(self, point: Array) -> Mask:
        return point[self._places] > self._off + 0.5

    def _is_close(self, found: Found) -> bool:
        costs = [other.cost for other in self._tried.values() if other.violation == 0]
        best = self._search.best
        if best.violation or not costs:
            return not best.beats(found)
        return found.violation == 0 and found.cost <= best.cost + CLOSE * (
            float(np.median(costs)) - best.cost
        )

    def _next_start(self) -> Array | None:
        """An untried setting that is few flips from a good one, with that one's other variables."""
        ranked = sorted(self._tried.values(), key=lambda found: (found.violation, found.cost))
        rng, count = self._search.context.rng, len(self._places)
        pairs = itertools.product(range(len(ranked)), (1, 2))
        for rank, flips in sorted(pairs, key=lambda pair: (pair[0] + 1) * SECOND_FLIP ** pair[1]):
            parent, order = ranked[rank], rng.permutation(count)
            setting = self._setting(parent.point)
            for chosen in map(list, itertools.combinations(order, flips)):
                other = setting.copy()
                other[chosen] ^= True
                is_swap = flips == 1 or other.sum() == setting.sum() or rank == 0
                if is_swap and other.tobytes() not in self._tried:
                    start = parent.point.copy()
                    start[self._places] = self._off + other
                    return start
        return None
