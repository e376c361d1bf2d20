"""Where the swarm might go next. Its particles are the best points so far."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from skswarm._surrogate.kernel import HALF_WARP, Axes
from skswarm._types import Array, Mask

_PARTICLES = 12
_ANYWHERE = 0.1  # the share of moves that ignore the swarm
_REDRAWN = 0.6  # how many coordinates of a move are drawn afresh, on average
_REFINED, _NUDGES = 15, 10  # how many of the most promising moves are varied, and how often
_REFINEMENTS = 2
_EDGE_COST = 0.35


class Space(Protocol):
    dim: int
    free: Mask
    ordered: Mask

    def snap(self, points: Array, /) -> Array: ...


def swarm_moves(space: Space, ranked: Array, count: int, rng: np.random.Generator) -> Array:
    """Moves of random particles, the better ones more often. Half are pulled toward another."""
    particles = ranked[:_PARTICLES]
    own, other = particles[(rng.random((2, count)) ** 2 * len(particles)).astype(int)]
    pull = rng.uniform(-0.3, 1.3, own.shape) * (rng.random((count, 1)) < 0.5)
    pulled = own + np.where(space.ordered, pull, pull > 0.5) * (other - own)
    moves = nudged(space, pulled, (0.03, 0.3), rng)
    anywhere = rng.random(count) < _ANYWHERE
    moves[anywhere] = space.snap(rng.random((anywhere.sum(), space.dim)))
    return moves


def nudged(
    space: Space, points: Array, reach: tuple[float, float], rng: np.random.Generator
) -> Array:
    """Each point after a normal step in some of its numbers, of a size within `reach`."""
    shape, each = points.shape, (len(points), 1)
    shortest, longest = np.log(reach)
    steps = np.exp(rng.uniform(shortest, longest, each)) * rng.normal(size=shape)
    moving = space.ordered & (rng.random(shape) < rng.uniform(0.2, 1, each))
    redrawn = rng.random(shape) < _REDRAWN / space.free.sum()
    return space.snap(np.where(redrawn, rng.random(shape), points + moving * steps))


def promising_moves(
    space: Space,
    ranked: Array,
    acquisition: Callable[[Array], Array],
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The swarm's moves and variations on the most promising ones, each with its acquisition."""
    moves = swarm_moves(space, ranked, count, rng)
    gains = acquisition(moves)
    for _ in range(_REFINEMENTS):
        leading = moves[np.argsort(-gains, kind="stable")[:_REFINED]]
        fresh = nudged(space, np.repeat(leading, _NUDGES, axis=0), (0.02, 0.2), rng)
        moves, gains = np.vstack([moves, fresh]), np.r_[gains, acquisition(fresh)]
    return moves, gains


def centrality(axes: Axes, moves: Array) -> Array:
    """A model is least sure at the edges, but people centre a range on what they expect to work."""
    positions, shifts = axes.features(moves)[:, axes.ordered]
    offsets = 2 * (positions + HALF_WARP * shifts) - 1
    return np.exp(-_EDGE_COST * (offsets**2).sum(axis=0))
