"""Screening: which columns go with y, by tests that need no cross-validation."""

import contextlib
import warnings
from typing import Any

import numpy as np
from scipy import sparse, stats
from sklearn.base import is_classifier
from sklearn.feature_selection import f_classif, f_regression
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.preprocessing import scale

from skswarm._search.selection.groups import Groups
from skswarm._search.sklearn_private import safe_indexing
from skswarm._types import Array, Mask

HINTS = 6
ANY_LEFT, FALSE_DISCOVERIES = 0.01, 0.2  # levels of Simes's test, and of Benjamini and Hochberg's
WIDEST = 0.5  # the share of the columns up to which a subset is widened


class Screening:
    """F-tests say how many groups go with y. Text, or a y with no such test, shows nothing.

    An F-test favours a crowd of near copies over a column that adds something. So a group has the
    better of two ranks: by that test, and by its weight in a ridge regression (Wang and Leng 2016).
    """

    def __init__(self, groups: Groups, estimator: Any, X: Any, y: Any, weights: Any) -> None:
        kinds = (f_classif, RidgeClassifier) if is_classifier(estimator) else (f_regression, Ridge)
        strengths, chances = np.zeros((len(groups) + 1, 2)), np.ones(len(groups) + 1)
        with (
            contextlib.suppress(TypeError, ValueError, IndexError),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
        ):
            rows = np.flatnonzero(np.broadcast_to(1 if weights is None else weights, X.shape[0]))
            X, y = scale(_numbers(X)[rows], with_mean=False), np.asarray(y)[rows]
            statistics, p_values = kinds[0](X, y)
            slopes = np.atleast_2d(kinds[1](alpha=max(X.shape)).fit(X, y).coef_)
            np.fmax.at(strengths, groups.bits, np.c_[statistics, np.abs(slopes).max(axis=0)])
            np.fmin.at(chances, groups.bits, p_values)
        ranks = stats.rankdata(-strengths[:-1], axis=0).min(axis=1)
        self._groups, self._order = groups, np.argsort(ranks, kind="stable")
        self._chances = np.minimum(chances[:-1] * groups.sizes, 1)  # Bonferroni
        self._shows_any = strengths[:-1].any()

    def hints(self) -> list[Mask]:
        """With very many columns, chance alone would hardly find the few that matter."""
        counts = np.geomspace(2, max(self._groups.counts().stop - 1, 2), HINTS * self._shows_any)
        return [self._groups.first(self._order, count) for count in counts]

    def widened(self, mask: Mask) -> Mask:
        """With as many other groups as go with y, if it is plain that there are any."""
        others = self._order[~mask[self._order]]
        rates = stats.false_discovery_control(self._chances[others])
        if rates.min(initial=1) > ANY_LEFT:
            return mask
        order = np.r_[np.flatnonzero(mask), others[: (rates <= FALSE_DISCOVERIES).sum()]]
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
