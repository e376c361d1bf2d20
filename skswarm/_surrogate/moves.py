"""Where the swarm might go next. Its particles are the best points so far."""

import numpy as np

from skswarm._space.cube import Cube
from skswarm._types import Array

_PARTICLES = 12
_ANYWHERE = 0.1  # the share of moves that ignore the swarm
_REDRAWN = 0.6  # how many coordinates of a move are drawn afresh, on average


def swarm_moves(space: Cube, ranked: Array, count: int, rng: np.random.Generator) -> Array:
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
    space: Cube, points: Array, reach: tuple[float, float], rng: np.random.Generator
) -> Array:
    """Each point after a normal step in some of its numbers, of a size within `reach`."""
    shape, each = points.shape, (len(points), 1)
    shortest, longest = np.log(reach)
    steps = np.exp(rng.uniform(shortest, longest, each)) * rng.normal(size=shape)
    moving = space.ordered & (rng.random(shape) < rng.uniform(0.2, 1, each))
    redrawn = rng.random(shape) < _REDRAWN / space.free.sum()
    return space.snap(np.where(redrawn, rng.random(shape), points + moving * steps))
