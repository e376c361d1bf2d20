"""Univariate screening: which columns go with y on their own."""

import contextlib
import warnings
from typing import Any

import numpy as np
from scipy import sparse, stats
from sklearn.base import is_classifier
from sklearn.feature_selection import f_classif, f_regression

from skswarm._search.selection.groups import Groups
from skswarm._search.sklearn_private import safe_indexing
from skswarm._types import Array, Mask

HINTS = 6
ANY_LEFT, FALSE_DISCOVERIES = 0.01, 0.2  # levels of Simes's test, and of Benjamini and Hochberg's
WIDEST = 0.5  # the share of the columns up to which a subset is widened


class Screening:
    """An F-test of each group's strongest column. Text, or a y with no such test, shows nothing."""

    def __init__(self, groups: Groups, estimator: Any, X: Any, y: Any, weights: Any) -> None:
        self._groups, test = groups, f_classif if is_classifier(estimator) else f_regression
        strengths, chances = np.zeros(len(groups) + 1), np.ones(len(groups) + 1)
        with (
            contextlib.suppress(TypeError, ValueError, IndexError),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
        ):
            rows = np.flatnonzero(np.broadcast_to(1 if weights is None else weights, X.shape[0]))
            statistics, p_values = test(_numbers(X)[rows], np.asarray(y)[rows])
            np.fmax.at(strengths, groups.bits, statistics)
            np.fmin.at(chances, groups.bits, p_values)
        self._order = np.argsort(-strengths[:-1], kind="stable")
        self._chances = np.minimum(chances[:-1] * groups.sizes, 1)  # Bonferroni
        self._shows_any = strengths[:-1].any()

    def hints(self) -> list[Mask]:
        """With very many columns, chance alone would hardly find the few that matter."""
        counts = np.geomspace(2, max(self._groups.counts().stop - 1, 2), HINTS * self._shows_any)
        return [self._groups.first(self._order, count) for count in counts]

    def widened(self, mask: Mask) -> Mask:
        """With the other groups that go with y, if it is plain that there are any."""
        others = self._order[~mask[self._order]]
        rates = stats.false_discovery_control(self._chances[others])
        if rates.min(initial=1) > ANY_LEFT:
            return mask
        order = np.r_[np.flatnonzero(mask), others[rates <= FALSE_DISCOVERIES]]
        return mask | self._groups.first(order, len(order), WIDEST * len(self._groups.bits))


def _numbers(X: Any) -> Array:
    """A gap takes its column's mean."""
    if sparse.issparse(X):
        return X
    table = np.zeros(X.shape)
    for place, column in enumerate(table.T):
        with contextlib.suppress(TypeError, ValueError):
            column[:] = np.asarray(safe_indexing(X, place, axis=1)).astype(float)
    table = np.ma.masked_invalid(table)
    return (table - table.mean(axis=0)).filled(0)
