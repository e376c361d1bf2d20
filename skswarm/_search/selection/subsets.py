"""The subsets of one selection: those scored, and what each is worth beside its size."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from skswarm._search.estimates import scatter_of
from skswarm._types import Array, Mask

WITNESSES = 12  # the best subsets, which show the folds' noise
LAST_PRICE = 0.5  # of a column in the answer, in standard errors
APART = 1  # standard errors of their own differences, which tell two subsets apart
ROUNDING = 1e-12  # a share of the score


class Subsets:
    """Hands out each subset once, up to the budget. A failed fold scores -inf."""

    def __init__(self, width: int, most: int, budget: int) -> None:
        self.width, self.most, self.budget = width, most, budget
        self.masks: list[Mask] = []
        self.scores: list[Array] = []  # on each fold; the latest masks may have none yet
        self._rows: dict[bytes, int] = {}

    @property
    def left(self) -> int:
        return self.budget - len(self.masks)

    @property
    def are_few(self) -> bool:
        """Whether the budget covers them all."""
        counts = (math.comb(self.width, size) for size in range(1, self.most + 1))
        return all(total <= self.budget for total in itertools.accumulate(counts))

    def by_size(self) -> Iterator[Mask]:
        for size in range(1, self.most + 1):
            for columns in itertools.combinations(range(self.width), size):
                yield np.isin(np.arange(self.width), columns)

    def claim(self, masks: Iterable[Mask], count: int) -> list[int]:
        """Reserve the first `count` that are new and allowed, and return their rows."""
        start = len(self.masks)
        free = (mask for mask in masks if self._is_free(mask))
        for mask in itertools.islice(free, min(count, self.left)):
            self._rows[np.packbits(mask).tobytes()] = len(self.masks)
            self.masks.append(mask)
        return list(range(start, len(self.masks)))

    def _is_free(self, mask: Mask) -> bool:
        return 0 < mask.sum() <= self.most and np.packbits(mask).tobytes() not in self._rows

    def standing(self) -> "Standing":
        return Standing(np.array(self.scores), np.array(self.masks[: len(self.scores)]))


class Standing:
    """A column must pay for itself, since one that only fits the folds' noise also gains."""

    def __init__(self, scores: Array, masks: Mask) -> None:
        self._scores, self._masks = scores, masks
        self._means, self._sizes = scores.mean(axis=1), masks.sum(axis=1)
        order = np.argsort(-self._means, kind="stable")[:WITNESSES]
        leaders = scores[order[np.isfinite(self._means[order])]]
        self._error = 0.0  # of a mean, beside others on the same folds
        if len(leaders):
            scatter = scatter_of(leaders - leaders.mean(axis=0))
            self._error = max(scatter / math.sqrt(scores.shape[1]), ROUNDING * abs(leaders).max())

    def worth(self, price: float) -> Array:
        """`price` is that of a column, in standard errors."""
        return self._means - price * self._error * self._sizes

    def best(self, price: float) -> int:
        return int(np.lexsort((self._sizes, -self.worth(price)))[0])

    def choice(self) -> int:
        """The best at the last price, or its smallest part that the folds cannot tell from it."""
        best, folds = self.best(LAST_PRICE), self._scores.shape[1]
        with np.errstate(invalid="ignore"):
            gaps = self._scores[best] - self._scores
            is_level = gaps.mean(axis=1) <= APART * gaps.std(axis=1) / math.sqrt(max(folds - 1, 1))
        rows = np.flatnonzero(is_level & (self._masks <= self._masks[best]).all(axis=1))
        return int(min(rows, key=lambda row: (self._sizes[row], -self._means[row]), default=best))
