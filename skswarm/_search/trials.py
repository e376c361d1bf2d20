"""The candidates of one search: those tried, and those still free."""

import itertools
from collections.abc import Callable, Hashable, Iterable

import numpy as np
from scipy.stats import qmc

from skswarm._search.estimates import MOST_SCORES, estimated_means
from skswarm._space.cube import Candidate, Cube
from skswarm._surrogate.output_warping import is_in_reach
from skswarm._types import Array


class Trials:
    """Hands out each candidate once, up to the budget, and keeps its score (-inf if it failed)."""

    def __init__(
        self, space: Cube, prior: list[tuple[Candidate, float]], rng: np.random.Generator
    ) -> None:
        self.space, self.prior, self.rng, self.budget = space, prior, rng, 0
        self._scores: dict[Hashable, float] = {}
        self._placed: dict[Hashable, Array] = {}
        self._by_fold: dict[Hashable, Array] = {}
        self._has_pruned = False
        self._grid = space.grid()

    def __len__(self) -> int:
        return len(self._scores)

    @property
    def left(self) -> int:
        return self.budget - len(self)

    def claim(self, candidate: Candidate) -> bool:
        """Reserve a candidate, unless it is taken or the budget is spent."""
        if candidate.key in self._scores or self.left <= 0:
            return False
        self._scores[candidate.key] = -np.inf
        if candidate.point is not None:
            self._placed[candidate.key] = candidate.point
        return True

    def claim_first(self, points: Iterable[Array], count: int) -> list[Candidate]:
        """Reserve the first `count` free candidates among snapped points."""
        free = filter(self.claim, map(self.space.candidate, points))
        return list(itertools.islice(free, max(0, min(count, self.left))))

    def claim_spread(self, count: int) -> list[Candidate]:
        """Reserve candidates all over the space: `count` of them, unless too few are left."""
        if count <= 0:
            return []
        design = qmc.LatinHypercube(self.space.dim, seed=self.rng).random(count)
        points = np.vstack([design, self.rng.random((20 * count, self.space.dim))])
        return self.claim_first(itertools.chain(self.space.snap(points), self._grid), count)

    def record(self, scores: Array, by_fold: Array) -> None:
        """Of all that were tried, in their order, since the estimates for the pruned improve."""
        self._scores.update(zip(self._scores, scores.tolist(), strict=False))
        self._by_fold = dict(zip(self._scores, by_fold, strict=False))
        self._has_pruned = bool(np.isnan(by_fold).any())
        # If its best scores otherwise today, an earlier search's scores cannot stand beside these.
        for best, score in self.prior[:1]:
            if best.key in self._by_fold and not np.isclose(self.score(best), score, 1e-6, 0):
                self.prior = []

    def revise_pruned(self, likeness: Callable[[Array], Array]) -> None:
        """Estimate again those that could be near the lead, given how alike some points are."""
        if not self._has_pruned:
            return
        keys = list(self._placed)
        scores = np.array([self._scores[key] for key in keys])
        order = np.argsort(-scores, kind="stable")
        keys = [keys[row] for row in order[is_in_reach(scores)[order]]]
        if not keys:
            return
        by_fold = np.array([self._by_fold[key] for key in keys])
        count = np.searchsorted((~np.isnan(by_fold)).sum(axis=1).cumsum(), MOST_SCORES, "right")
        keys, by_fold = keys[:count], by_fold[:count]
        if (pruned := np.isnan(by_fold).any(axis=1)).any():
            means = estimated_means(by_fold, likeness(np.array([self._placed[k] for k in keys])))
            self._scores |= {keys[row]: means[row] for row in np.flatnonzero(pruned)}

    def score(self, candidate: Candidate) -> float:
        return self._scores[candidate.key]

    def ranked(self) -> tuple[Array, Array]:
        """The points that have scores, this search's or an earlier one's, the best first."""
        known = {earlier.key: (earlier.point, score) for earlier, score in self.prior}
        known |= {k: (x, self._scores[k]) for k, x in self._placed.items() if k in self._by_fold}
        points = np.reshape([point for point, _ in known.values()], (-1, self.space.dim))
        scores = np.array([score for _, score in known.values()])
        order = np.argsort(-scores, kind="stable")
        return points[order], scores[order]
