"""The rounds of a selection: a first sample, a swarm, and then dropping what is of no use."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from skswarm._search.selection.groups import Groups
from skswarm._search.selection.subsets import Subsets
from skswarm._types import Array, Mask

FIRST_ROUND, PARTICLES, DROPS = 20, 10, 4  # subsets in each kind of round
FEWEST, MOST = 0.25, 0.6  # shares of the columns in a random subset
WIDE = 60  # columns; beyond it, random subsets grow only with the root of their number
DRAWS = 1000  # of subsets, to find a new one
LIFETIME = 2  # of a bit's stickiness, in moves
FIRST_FLIPS, LAST_FLIPS = 9, 1  # of free bits by chance, in one move
TRIES = 30  # moves of one particle, to reach a new subset
SWARM_SHARE, FEWEST_DROPS = 0.85, 30  # of the budget; and the subsets that it should leave
PRICE = 0.3  # of a column, in standard errors


def selection_rounds(
    subsets: Subsets, progress: Callable[[], float], rng: np.random.Generator
) -> Iterator[list[int]]:
    """The rows of each round, which must be scored before the next is asked for."""
    groups, screening = subsets.groups, subsets.screening
    rows = subsets.claim([everything := np.ones(len(groups), dtype=bool)], 1)
    totals = itertools.accumulate(math.comb(len(groups), count) for count in groups.counts())
    if not (are_few := all(total <= subsets.budget for total in totals)):
        rows += subsets.claim_widened(~everything)
    firsts = itertools.chain(screening.hints(), _anywhere(groups, rng))
    if not (rows := rows + subsets.claim(firsts, FIRST_ROUND - len(rows))):
        raise ValueError(
            f"No subset has from min_features={groups.fewest} to max_features={groups.most} "
            "columns, with all of keep and no split in feature_groups. Loosen one of them."
        )
    yield rows
    if are_few:
        rest = groups.by_size()
        yield from iter(lambda: subsets.claim(rest, DRAWS), [])
        return
    swarm = StickySwarm(subsets, rng)
    while subsets.left:
        rows = []
        if progress() > SWARM_SHARE or subsets.left <= min(FEWEST_DROPS, subsets.budget / 3):
            core = subsets.masks[subsets.standing().core()]
            rows = subsets.claim_widened(core) + subsets.claim(_fewer(subsets, core, rng), DROPS)
        rows = rows or swarm.move(progress()) or subsets.claim(_anywhere(groups, rng), PARTICLES)
        if not rows:
            return
        yield rows


def _anywhere(groups: Groups, rng: np.random.Generator) -> Iterator[Mask]:
    """Large enough that columns which help only together often meet. The supply is finite."""
    span = min(len(groups), math.sqrt(WIDE * len(groups)))
    for _ in range(DRAWS):
        yield groups.first(rng.permutation(len(groups)), rng.uniform(FEWEST, MOST) * span)
    yield from itertools.islice(groups.by_size(), 10 * DRAWS)


def _fewer(subsets: Subsets, core: Mask, rng: np.random.Generator) -> Iterator[Mask]:
    """What the best subsets share; then the core less one column, or less several to save fits."""
    rivals = np.argsort(-subsets.standing().worth(PRICE), kind="stable")[:DROPS]
    yield np.all([core, *(subsets.masks[row] for row in rivals)], axis=0)
    bits = rng.permutation(np.flatnonzero(core))
    for dropped in np.array_split(bits, min(len(bits) or 1, max(subsets.left // 2, 12))):
        yield core & ~np.isin(np.arange(len(core)), dropped)


class StickySwarm:
    """Sticky binary particle swarm optimization (Nguyen, Xue, Andreae and Zhang 2021)."""

    def __init__(self, subsets: Subsets, rng: np.random.Generator) -> None:
        self._subsets, self._rng = subsets, rng
        rows = np.resize(np.argsort(-subsets.standing().worth(0), kind="stable"), PARTICLES)
        self._visited = [[row] for row in rows.tolist()]
        self._states = [(subsets.masks[row], np.zeros(len(subsets.groups))) for row in rows]

    def move(self, progress: float) -> list[int]:
        """At first each particle has its own price, so that both large and small sets are tried."""
        subsets, standing, rows = self._subsets, self._subsets.standing(), []
        flips = FIRST_FLIPS + (LAST_FLIPS - FIRST_FLIPS) * progress
        restlessness = min(flips / len(subsets.groups), 0.5)
        for particle, visited in enumerate(self._visited):
            price = PRICE * (progress + (1 - progress) * 2 * (particle / (PARTICLES - 1)) ** 2)
            own = subsets.masks[max(visited, key=standing.worth(price).__getitem__)]
            guide = subsets.masks[standing.best(price)]
            moves = (self._step(particle, own, guide, restlessness) for _ in range(TRIES))
            new = subsets.claim(moves, 1)
            visited += new
            rows += new
        return rows

    def _step(self, particle: int, own: Mask, guide: Mask, restlessness: float) -> Mask:
        """The particle's next position, brought within the limits on size by random groups."""
        x, _ = self._states[particle] = sticky_step(
            *self._states[particle], own, guide, restlessness, self._rng
        )
        return self._subsets.groups.first(np.argsort(self._rng.random(len(x)) - x), x.sum())


def sticky_step(
    x: Mask, sticky: Array, own: Mask, guide: Mask, restlessness: float, rng: np.random.Generator
) -> tuple[Mask, Array]:
    """A bit flips with the chance i_s (1 - sticky) + i_p |own - x| + i_g |guide - x|.

    Here i_s is `restlessness`, and i_p = i_g. A flip makes the bit wholly sticky.
    """
    pull = np.mean([own != x, guide != x], axis=0)
    flips = rng.random(x.shape) < restlessness * (1 - sticky) + (1 - restlessness) * pull
    return x ^ flips, np.where(flips, 1, np.maximum(sticky - 1 / LIFETIME, 0))
