"""The candidates of one search: those tried, and those still free."""

import itertools
from collections.abc import Hashable, Iterable

import numpy as np
from scipy.stats import qmc

from skswarm._space.cube import Candidate, Cube
from skswarm._types import Array


class Trials:
    """Hands out each candidate once, up to the budget, and keeps its score (-inf if it failed)."""

    def __init__(self, space: Cube, budget: int, rng: np.random.Generator) -> None:
        self.space, self.budget, self.rng = space, budget, rng
        self._scores: dict[Hashable, float] = {}
        self._placed: dict[Hashable, Array] = {}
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

    def record(self, scores: Array) -> None:
        """Of all that were tried, in their order, since the estimates for the pruned improve."""
        self._scores.update(zip(self._scores, scores.tolist(), strict=False))

    def score(self, candidate: Candidate) -> float:
        return self._scores[candidate.key]

    def ranked(self) -> tuple[Array, Array]:
        """The points and their scores, the best first."""
        points = np.array(list(self._placed.values())).reshape(-1, self.space.dim)
        scores = np.array([self._scores[key] for key in self._placed])
        order = np.argsort(-scores, kind="stable")
        return points[order], scores[order]
