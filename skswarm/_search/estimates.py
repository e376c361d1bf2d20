"""Estimates a pruned candidate's mean from how its neighbours fared on the folds that it missed.

Like candidates find the same folds easy. So a score is modelled as the sum of a level that like
candidates share, the fold's ease, and that fold's taste for such candidates.
"""

import math

import numpy as np
from scipy import linalg

from skswarm._types import Array

MOST_SCORES = 300  # the time is cubic in their number
# Variances, as multiples of that of a fold's taste.
_LEVEL, _OWN_LEVEL, _EASE, _OWN_TASTE = 3.0, 0.3, 5.0, 0.3


def estimated_means(scores: Array, likeness: Array) -> Array:
    """`scores` has a row for each candidate, with NaN for a fold not run. `likeness` is up to 1."""
    same = np.eye(len(scores))
    shared = _LEVEL * likeness + _OWN_LEVEL * same
    within_fold = _EASE + likeness + _OWN_TASTE * same
    rows, folds = np.nonzero(~np.isnan(scores))
    pairs, known = np.ix_(rows, rows), scores[rows, folds]
    covariance = shared[pairs] + (folds[:, None] == folds) * within_fold[pairs]
    weights = linalg.solve(covariance, known - known.mean(), assume_a="pos")
    return known.mean() + (shared + within_fold / scores.shape[1])[:, rows] @ weights


def scatter_of(scores: Array) -> float:
    """A standard deviation. Each row is a candidate's scores less the folds' ease, or NaN."""
    residuals = scores - np.nanmean(scores, axis=1, keepdims=True)
    known = residuals[~np.isnan(residuals)]
    freedom = max(len(known) - len(scores) - (scores.shape[1] - 1), 1)
    return abs(float(np.hypot.reduce(known))) / math.sqrt(freedom)
