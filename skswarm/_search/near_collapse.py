"""Tries the best candidates with numbers like those of a candidate that collapsed.

A penalty or a step often does best just before it ruins the fit. A smooth model takes the whole
neighbourhood of the ruin for bad, and would stay on the plateau where the parameter does nothing.
"""

import numpy as np

from skswarm._search.trials import Trials
from skswarm._space.cube import Candidate
from skswarm._types import Array

_COLLAPSE = 5  # a gap to the best score, in units of a typical candidate's
_LEADERS = 4
_LEAST_PULL = 0.7  # the share of the way from a leader's numbers to those that collapsed
_TRIES = 20  # for each place, since some may be taken


def claim_near_collapse(
    trials: Trials, ranked: tuple[Array, Array], typical: float, count: int
) -> list[Candidate]:
    """Up to `count` of them. `typical` is the median score of the first round."""
    (points, scores), rng = ranked, trials.rng
    with np.errstate(all="ignore"):
        gaps = (scores[0] - scores) / (scores[0] - typical)
    collapsed = np.flatnonzero((gaps > _COLLAPSE) & (gaps < np.inf))
    if not (count and len(collapsed)):
        return []
    size, weights = _TRIES * count, gaps[collapsed] / gaps[collapsed].max()
    leaders = points[(rng.random(size) ** 2 * min(_LEADERS, collapsed[0])).astype(int)]
    ruins = points[rng.choice(collapsed, size, p=weights / weights.sum())]
    space = trials.space
    pull = rng.uniform(_LEAST_PULL, 1, (size, 1)) * (space.ordered & space.used(ruins))
    return trials.claim_first(space.snap(leaders + pull * (ruins - leaders)), count)
