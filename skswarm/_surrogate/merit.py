"""Scores as the model sees them."""

import numpy as np

from skswarm._types import Array

_ROUNDING = 1e-12  # equal means of unequal folds may differ by this share of the score
_NEAR_BEST = 0.55  # the quantile of the gaps to the best score that serves as their unit
_WIDEST_GAP, _FAILURE_GAP = 1.5, 1.75


def merits(scores: Array) -> Array:
    """All zero if the scores are all alike, and otherwise standardised, with the poor ones equal.

    Unlike ranks, they keep the shape of the peak. Unlike scores, they are not ruled by disasters.
    """
    fitted = np.isfinite(scores)
    if not fitted.any():
        return np.zeros(len(scores))
    best = scores[fitted].max()
    gaps = best - scores
    distinct = fitted & (gaps > _ROUNDING * abs(best))
    merit = np.where(fitted, 0, -_FAILURE_GAP)
    if distinct.any():
        unit = np.quantile(gaps[distinct], _NEAR_BEST)
        merit[distinct] = -np.minimum(gaps[distinct], _WIDEST_GAP * unit) / unit
    return (merit - merit.mean()) / (merit.std() or 1)
