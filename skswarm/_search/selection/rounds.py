"""The rounds of a selection: a first sample, a swarm, and then dropping what is of no use."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from skswarm._search.selection.hints import random_subsets
from skswarm._search.selection.sticky import StickySwarm
from skswarm._search.selection.subsets import Subsets
from skswarm._types import Mask

FIRST_ROUND, PARTICLES, DROPS = 20, 10, 4  # subsets in each kind of round
LIFETIME = 2  # of a bit's stickiness, in moves
FIRST_FLIPS, LAST_FLIPS = 9, 1  # of free bits by chance, in one move
TRIES = 30  # moves of one particle, to reach a new subset
SWARM_SHARE, FEWEST_DROPS = 0.85, 30  # of the budget; and the subsets that it should leave
PRICE = 0.3  # of a column, in standard errors


def selection_rounds(
    subsets: Subsets, hints: list[Mask], progress: Callable[[], float], rng: np.random.Generator
) -> Iterator[list[int]]:
    """The rows of each round, which must be scored before the next is asked for."""
    if subsets.are_few:
        while rows := subsets.claim(subsets.by_size(), subsets.left):
            yield rows
        return
    yield subsets.claim(itertools.chain(hints, _anywhere(subsets, rng)), FIRST_ROUND)
    swarm = _Swarm(subsets, rng)
    while subsets.left:
        is_late = progress() > SWARM_SHARE or subsets.left <= min(FEWEST_DROPS, subsets.budget / 3)
        rows = subsets.claim(_with_fewer(subsets, rng), DROPS * is_late)
        rows = rows or swarm.move(progress()) or subsets.claim(_anywhere(subsets, rng), PARTICLES)
        if not rows:
            return
        yield rows


def _anywhere(subsets: Subsets, rng: np.random.Generator) -> Iterator[Mask]:
    return itertools.chain(random_subsets(subsets.width, subsets.most, rng), subsets.by_size())


def _with_fewer(subsets: Subsets, rng: np.random.Generator) -> Iterator[Mask]:
    """What the best subsets share; then the best less one column, or less several to save fits."""
    standing = subsets.standing()
    best = subsets.masks[standing.choice()]
    rivals = np.argsort(-standing.worth(PRICE), kind="stable")[:DROPS]
    yield np.all([best, *(subsets.masks[row] for row in rivals)], axis=0)
    columns = rng.permutation(np.flatnonzero(best))
    for dropped in np.array_split(columns, min(len(columns), max(subsets.left // 2, 12))):
        yield best & ~np.isin(np.arange(len(best)), dropped)


class _Swarm:
    def __init__(self, subsets: Subsets, rng: np.random.Generator) -> None:
        self._subsets, self._rng = subsets, rng
        rows = np.resize(np.argsort(-subsets.standing().worth(0), kind="stable"), PARTICLES)
        self._visited = [[row] for row in rows.tolist()]
        positions = np.array([subsets.masks[row] for row in rows])
        seed = np.random.SeedSequence(int(rng.integers(2**63)))
        self._rule = StickySwarm(positions, LIFETIME, seed)

    def move(self, progress: float) -> list[int]:
        """At first each particle has its own price, so that both large and small sets are tried."""
        subsets, standing, rows = self._subsets, self._subsets.standing(), []
        flips = FIRST_FLIPS + (LAST_FLIPS - FIRST_FLIPS) * progress
        restlessness = min(flips / subsets.width, 0.5)
        for particle, visited in enumerate(self._visited):
            price = PRICE * (progress + (1 - progress) * 2 * (particle / (PARTICLES - 1)) ** 2)
            own = subsets.masks[max(visited, key=standing.worth(price).__getitem__)]
            guide = subsets.masks[standing.best(price)]
            moves = (self._rule.move(particle, own, guide, restlessness) for _ in range(TRIES))
            new = subsets.claim(map(self._trimmed, moves), 1)
            visited += new
            rows += new
        return rows

    def _trimmed(self, mask: Mask) -> Mask:
        excess = max(mask.sum() - self._subsets.most, 0)
        mask[self._rng.permutation(np.flatnonzero(mask))[:excess]] = False
        return mask
