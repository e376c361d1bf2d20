"""The subsets of one selection: those scored, and what each is worth beside its size."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from skswarm._search.estimates import scatter_of
from skswarm._search.selection.groups import Groups
from skswarm._search.selection.screening import Screening
from skswarm._types import Array, Mask

WITNESSES = 12  # the best subsets, which show the folds' noise
LAST_PRICE = 0.5  # of a column in the core, in standard errors
# In standard errors of two subsets' differences: what tells them apart, and the most that a search
# of hundreds gains by fitting the folds' noise.
APART, MOST_LUCK = 1, 4
ROUNDING = 1e-12  # a share of the score


class Subsets:
    """Hands out each subset once, up to the budget. A failed fold scores -inf."""

    def __init__(self, groups: Groups, screening: Screening, budget: int) -> None:
        self.groups, self.screening, self.budget = groups, screening, budget
        self.masks: list[Mask] = []
        self.scores: list[Array] = []  # on each fold; the latest masks may have none yet
        self._rows: dict[bytes, int] = {}
        self._widened: list[int] = []

    @property
    def left(self) -> int:
        return self.budget - len(self.masks)

    def claim(self, masks: Iterable[Mask], count: int) -> list[int]:
        """Reserve the first `count` that are new and allowed, and return their rows."""
        start = len(self.masks)
        free = (m for m in masks if m.tobytes() not in self._rows and self.groups.allows(m))
        for mask in itertools.islice(free, min(count, self.left)):
            self._rows[mask.tobytes()] = len(self.masks)
            self.masks.append(mask)
        return list(range(start, len(self.masks)))

    def claim_widened(self, core: Mask) -> list[int]:
        rows = self.claim([wider := self.screening.widened(core)], 1)
        if (wider != core).any() and wider.tobytes() in self._rows:
            self._widened.append(self._rows[wider.tobytes()])
        return rows

    def standing(self) -> "Standing":
        return Standing(np.array(self.scores), np.array(self.masks[: len(self.scores)]))

    def choice(self) -> int:
        """The core was fitted to these folds, so it must beat its widened form by more than luck.

        Leaving out k harmless groups can gain k times the noise of one, or root k standard errors.
        """
        core = (standing := self.standing()).core()
        scored = [row for row in self._widened if row < len(self.scores)]
        added = (self.screening.widened(self.masks[core]) != self.masks[core]).sum()
        luck = min(math.sqrt(added), MOST_LUCK)
        is_safer = scored and added and standing.is_level(core, luck)[scored[-1]]
        return scored[-1] if is_safer else core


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

    def is_level(self, row: int, errors: float) -> Mask:
        """Which subsets are within so many standard errors of that one, or above it."""
        with np.errstate(invalid="ignore"):
            gaps = self._scores[row] - self._scores
            return gaps.mean(1) <= errors * gaps.std(1) / math.sqrt(max(gaps.shape[1] - 1, 1))

    def core(self) -> int:
        """The best at the last price, or its smallest part that the folds cannot tell from it."""
        best = self.best(LAST_PRICE)
        is_part = (self._masks <= self._masks[best]).all(axis=1)
        rows = np.flatnonzero(is_part & self.is_level(best, APART))
        return int(min(rows, key=lambda row: (self._sizes[row], -self._means[row]), default=best))
