"""New points from a population. Each kind of move is made as often as it has lately succeeded."""

import numpy as np

from skswarm._types import Array, Indices, Mask

BLEND, DIFFERENCE, CROSSING, MUTATION = KINDS = range(4)
NEIGHBOURS = 3  # for each cost beyond the first
LEAST_CHANCE, MEMORY = 0.1, 0.9
SHORTEST_STEP = 1e-3  # of a mutation, as a share of the range


class Breeding:
    def __init__(self, unordered: Mask, rng: np.random.Generator) -> None:
        self._unordered, self._rng = unordered, rng
        self._tried, self._kept = np.full((2, len(KINDS)), 10.0)

    def __call__(self, points: Array, shares: Array, count: int) -> tuple[Array, Indices]:
        """Also each child's kind. `points` are in the unit box, and `shares` are their costs."""
        rng, (size, dim) = self._rng, points.shape
        rates = self._kept / self._tried
        chances = LEAST_CHANCE + (1 - LEAST_CHANCE * len(KINDS)) * rates / rates.sum()
        kinds = np.minimum(np.searchsorted(chances.cumsum(), rng.random(count)), MUTATION)
        draws, (kind, rows) = rng.random((9, count, 1)), (kinds[:, None], np.arange(count))
        parents = (size * draws[0, :, 0] ** 1.5).astype(int)
        near = self._neighbours(shares, parents)
        mates = near[rows, rng.integers(near.shape[1], size=(2, count))]
        is_far = (draws[1, :, 0] < 0.5) & (kinds != BLEND)
        mates = np.where(is_far, rng.integers(size, size=(2, count)), mates)
        own, (first, second) = points[parents], points[mates]

        # Neighbours on a front are mostly neighbours in the box too, with more front between them.
        blend = (first - own) * (1.6 * draws[2] - 0.6)
        if shares.shape[1] > 2:
            blend += (second - own) * (draws[3] - 0.4)
        difference = (first - second) * (0.2 + 0.7 * draws[2])
        crossing = (first - own) * (1 + 0.1 * rng.normal(size=own.shape) * draws[3] ** 2)
        rate = np.where(kind == CROSSING, 0.4, np.where(draws[4] < 0.5, 0.2, 1))
        is_moved = (rng.random(own.shape) < rate) | (kind == BLEND)
        is_moved[rows, rng.integers(dim, size=count)] = True
        children = own + np.choose(kind, [blend, difference, crossing, 0]) * is_moved
        if self._unordered.any():
            is_copied = is_moved & (rng.random(own.shape) < 0.4) & (kind != MUTATION)
            children = np.where(self._unordered, np.where(is_copied, first, own), children)

        is_mutant = (kinds == MUTATION) | (children == own).all(axis=1)
        is_mutated = rng.random(own.shape) < 0.3 / dim
        is_mutated[rows, rng.integers(dim, size=count)] = True
        steps = SHORTEST_STEP ** (draws[5] ** 1.5) / 2 * rng.normal(size=own.shape)
        steps = np.where(self._unordered | (draws[6] < 0.15), rng.random(own.shape) - own, steps)
        return np.clip(children + steps * (is_mutated & is_mutant[:, None]), 0, 1), kinds

    def learn(self, kinds: Indices, survivors: Indices) -> None:
        self._tried = MEMORY * self._tried + np.bincount(kinds, minlength=len(KINDS)) + 1
        self._kept = (
            MEMORY * self._kept + np.bincount(kinds[survivors], minlength=len(KINDS)) + 0.01
        )

    def _neighbours(self, shares: Array, parents: Indices) -> Indices:
        count = min(NEIGHBOURS * max(shares.shape[1] - 1, 1), len(shares) - 1)
        distances = (shares**2).sum(axis=1) - 2 * shares[parents] @ shares.T
        distances[np.arange(len(parents)), parents] = np.inf
        return np.argpartition(distances, max(count - 1, 0), axis=1)[:, : max(count, 1)]
