"""Finds out whether a CMA-ES has reached the noise, after which it only shrinks by chance."""

import math
from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches

LEAST_FALL = 0.5  # of the median cost while the population halves in width, in standard deviations
CHANCE = 0.3  # a correlation between two evaluations of one generation
FEWEST_MEMBERS = 16  # for a correlation that means something


class Stall:
    def __init__(self, search: Searches, rule: Rule) -> None:
        self._search, self._rule = search, rule
        self._level = self._width = math.inf  # when it was last looked at

    def has_come(self) -> Generator[Stage, None, bool]:
        """A rugged cost stays level too, but there a second evaluation agrees with the first."""
        search = self._search
        points, costs = (part[: self._rule.size].copy() for part in self._rule.members[:2])
        if search.constrained or len(costs) < FEWEST_MEMBERS or not np.isfinite(costs).all():
            return False
        width = search.shares_of(points).std(axis=0).mean()
        if width > self._width / 2:
            return False
        before, self._level, self._width = self._level, np.median(costs), width
        if before - self._level > LEAST_FALL * costs.std() or search.left < len(costs):
            return False
        again = (yield from search.evaluate("probe", points)).members[1]
        with np.errstate(all="ignore"):
            return len(again) == len(costs) and bool(np.corrcoef(again, costs)[0, 1] < CHANCE)
