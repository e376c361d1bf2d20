"""Scores candidates fold by fold, and drops those whose folds so far show that they cannot win.

Folds differ more than candidates do. So a candidate's mean is estimated from how far it lies above
or below the leaders on the same folds.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from skswarm._search.estimates import scatter_of
from skswarm._types import Array, Indices, Mask

LEADERS = 5  # finished candidates, which show how easy each fold is
FEWEST_LEADERS = 2
WITNESSES = 12  # the best candidates with two folds or more, which show how far such gaps scatter
REVIEWED = 4  # at once
DOUBT = 1.55  # standard errors by which an estimate must fall short of the best mean

Place: TypeAlias = tuple[int, int]  # a candidate's row, and a fold
Scorer: TypeAlias = Callable[[list[Place]], Iterator[tuple[Place, float]]]


class Race:
    """`scores` has a row for each candidate: NaN where a fold was not run, -inf where it failed."""

    def __init__(self, folds: int, score: Scorer, prunes: bool) -> None:
        self._score, self._prunes = score, prunes and folds > 1
        self.scores = np.empty((0, folds))
        self._settled = 0

    def enter(self, count: int) -> None:
        """Run some new candidates."""
        rows = np.arange(count) + len(self.scores)
        self.scores = np.vstack([self.scores, np.full((count, self.scores.shape[1]), np.nan)])
        if self._prunes:
            self._race(rows)
        else:
            self._finish(rows)
        self._settled = len(self.scores)

    def settled(self) -> Indices:
        """All rows but those that an interruption left under way."""
        return np.flatnonzero(~self.is_pruned | (np.arange(len(self.scores)) < self._settled))

    def _race(self, rows: Indices) -> None:
        lacking = FEWEST_LEADERS - len(self._leaders())
        # If all began on one fold, the search would learn that fold's tastes.
        self._run(rows, rows % self.scores.shape[1] * (lacking <= 0))
        if lacking > 0:
            self._finish(rows[np.argsort(-self.scores[rows, 0], kind="stable")[:lacking]])
        running = rows
        while len(running := self._hopeful(running[self.is_pruned[running]])):
            self._run_next_fold(running)

    def review(self) -> None:
        """Give the pruned a second chance, now that the folds are better known."""
        while len(rows := self._hopeful(np.flatnonzero(self.is_pruned))):
            self._run_next_fold(rows[np.argsort(-self.means()[rows], kind="stable")[:REVIEWED]])

    def _finish(self, rows: Indices) -> None:
        places, folds = np.nonzero(np.isnan(self.scores[rows]))
        self._run(rows[places], folds)

    @property
    def is_pruned(self) -> Mask:
        return np.isnan(self.scores).sum(axis=1) > 0

    def means(self) -> Array:
        """Estimated for the pruned."""
        return np.nanmean(self.scores - self._ease() * self.is_pruned[:, None], axis=1)

    def _errors(self) -> Array:
        """The standard errors of the estimates."""
        means, run = self.means(), (~np.isnan(self.scores)).sum(axis=1)
        known = np.flatnonzero((run > 1) & np.isfinite(means))
        witnesses = known[np.argsort(-means[known], kind="stable")[:WITNESSES]]
        scatter = scatter_of(self.scores[witnesses] - self._ease())
        return scatter * np.sqrt(1 / run - 1 / self.scores.shape[1])

    def _run_next_fold(self, rows: Indices) -> None:
        is_open = np.isnan(self.scores[rows])
        self._run(rows, (is_open & ~np.roll(is_open, 1, axis=1)).argmax(axis=1))

    def _run(self, rows: Indices, folds: Indices) -> None:
        for place, score in self._score(list(zip(rows.tolist(), folds.tolist(), strict=True))):
            self.scores[place] = score

    def _leaders(self) -> Array:
        finished = self.scores[np.isfinite(self.scores).all(axis=1)]
        return finished[np.argsort(-finished.mean(axis=1), kind="stable")[:LEADERS]]

    def _ease(self) -> Array:
        leaders = self._leaders()
        return leaders.mean(axis=0) - leaders.mean() if len(leaders) else np.zeros(1)

    def _hopeful(self, rows: Indices) -> Indices:
        leaders, means = self._leaders(), self.means()
        if len(leaders) < FEWEST_LEADERS or not len(rows):
            return rows
        return rows[means[rows] + DOUBT * self._errors()[rows] >= leaders[0].mean()]
