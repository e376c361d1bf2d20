"""How much one fold's score varies by chance, once the candidate and the fold are allowed for."""

import math

import numpy as np

from skswarm._types import Array


def scatter_of(scores: Array) -> float:
    """A standard deviation. Each row is a candidate's scores less the folds' ease, or NaN."""
    residuals = scores - np.nanmean(scores, axis=1, keepdims=True)
    known = residuals[~np.isnan(residuals)]
    freedom = max(len(known) - len(scores) - (scores.shape[1] - 1), 1)
    return abs(float(np.hypot.reduce(known))) / math.sqrt(freedom)
