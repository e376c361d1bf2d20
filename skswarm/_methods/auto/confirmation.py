"""Tests whether the best point is a minimum, or only a place where searches stall.

A search from just beside a minimum comes back to it. From beside a stall, as on a kink or in a very
narrow valley, it ends somewhere else.
"""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.searches import Found, leader

ASIDE = 1e-3  # the start's distance, as a share of each variable
BACK = 1e-3  # a share of that distance
EQUAL, OF_RISE = 1e-8, 1e-16  # shares of the cost, and of its rise to the start
STALL = 5  # under noise, searches end this many lucky gains apart


def confirm_minimum(descents: Descents) -> Generator[Stage, None, bool]:
    """By a descent, and else by CMA-ES, which goes on where descents stall. Either may gain."""
    search, best, box = descents.search, descents.search.best, descents.search.box
    if not (search.can_descend and best.cost < np.inf and best.violation == 0):
        return True
    step = ASIDE * search.sizes.at(best.point, 0) * ~box.discrete
    aside = best.point + step * search.context.rng.choice([-1, 1], search.dim)
    aside = np.where((aside < box.lower) | (aside > box.upper), 2 * best.point - aside, aside)
    start = leader((yield from search.evaluate("probe", aside[None].clip(box.lower, box.upper))))
    rise = abs(start.cost - best.cost) if start.cost < np.inf else 0
    slack = max(EQUAL * abs(best.cost), OF_RISE * rise, STALL * search.noise.luck(best.cost))

    def is_back(end: Found) -> bool:
        is_near = (np.abs(end.point - best.point) <= BACK * step).all()
        return bool(end.violation == 0 and (is_near or abs(end.cost - best.cost) <= slack))

    search.begin_round(search.length)
    if is_back((yield from search.descend(start.point, search.left / 2, ASIDE, np.inf))):
        return True
    return is_back((yield from search.adapt_covariance(search.left, best.point, sliding=True)))
