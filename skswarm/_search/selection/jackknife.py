"""Measures the noise of a score on one validation split, which has no other folds to show it."""

from typing import Any

import numpy as np

from skswarm._search.sklearn_private import check_method_params, safe_indexing
from skswarm._types import Array, Function

PARTS = 5
CAUTION = 2  # the parts share one fit, so they show nothing of the training rows' noise


def jackknifed(scorer: Function, estimator: Any, *data: Any, **metadata: Any) -> dict[str, Any]:
    """The score on all the rows, and then on all but each part of them."""
    scores, rows = {"score": scorer(estimator, *data, **metadata)}, np.arange(data[0].shape[0])
    for part in range(PARTS if len(rows) >= PARTS else 0):
        rest = rows[rows % PARTS != part]
        their_metadata = check_method_params(data[0], metadata, rest)
        their_data = (safe_indexing(table, rest) for table in data)
        scores[f"without part {part}"] = scorer(estimator, *their_data, **their_metadata)
    return scores


def pseudovalues(score: float, scores: Any) -> Array:
    """Their mean is the score, and they scatter as the scores of as many folds would."""
    others = np.array(list(scores.values())[1:] if isinstance(scores, dict) else [])
    if not (len(others) and np.isfinite(others).all()):
        return np.full(PARTS, score)
    return score + CAUTION * (PARTS - 1) * (others.mean() - others)
