"""Output warping: scores as the model sees them."""

import numpy as np

from skswarm._types import Array, Mask

_ROUNDING = 1e-12  # equal means of unequal folds may differ by this share of the score
_NEAR_BEST = 0.55  # the quantile of the gaps to the best score that serves as their unit
_WIDEST_GAP, _FAILURE_GAP, _REACH = 1.5, 1.75, 2.0


def warped_scores(scores: Array) -> Array:
    """All zero if the scores are all alike, and otherwise standardised, with the poor ones equal.

    Unlike ranks, they keep the shape of the peak. Unlike scores, they are not ruled by disasters.
    """
    gaps = _gaps(scores)
    warped = -np.where(np.isfinite(scores), np.minimum(gaps, _WIDEST_GAP), _FAILURE_GAP)
    return (warped - warped.mean()) / (warped.std() or 1) if len(warped) else warped


def is_in_reach(scores: Array) -> Mask:
    """Those whose warped score a modest error in the score could change."""
    return _gaps(scores) <= _REACH


def _gaps(scores: Array) -> Array:
    """How far each is below the best, in units of a usual gap; infinite for a failure."""
    fitted, result = np.isfinite(scores), np.full(len(scores), np.inf)
    if fitted.any():
        best = scores[fitted].max()
        gaps = best - scores
        distinct = fitted & (gaps > _ROUNDING * abs(best))
        result[fitted] = 0
        if distinct.any():
            with np.errstate(over="ignore"):
                result[distinct] = gaps[distinct] / np.quantile(gaps[distinct], _NEAR_BEST)
    return result
