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
        self._rows: dict[Hashable, int] = {}
        self._results = np.empty(0), np.empty(0)
        self._placed: dict[int, Array] = {}  # by row
        self._grid = space.grid()

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def left(self) -> int:
        return self.budget - len(self)

    def claim(self, candidate: Candidate) -> bool:
        """Reserve a candidate, unless it is taken or the budget is spent."""
        if candidate.key in self._rows or self.left <= 0:
            return False
        if candidate.point is not None:
            self._placed[len(self)] = candidate.point
        self._rows[candidate.key] = len(self)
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

    def record(self, scores: Array, errors: Array) -> None:
        """Of all the candidates tried, in their order. Those of the pruned are estimates."""
        self._results = scores, errors

    def score(self, candidate: Candidate) -> float:
        return float(self._results[0][self._rows[candidate.key]])

    def ranked(self) -> tuple[Array, Array, Array]:
        """The points, their scores and the standard errors of those, the best first."""
        points = np.array(list(self._placed.values())).reshape(-1, self.space.dim)
        scores, errors = (values[list(self._placed)] for values in self._results)
        order = np.argsort(-scores, kind="stable")
        return points[order], scores[order], errors[order]
