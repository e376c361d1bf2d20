"""Rows so small beside the others that a sum of squares cannot show them."""

import numpy as np
from scipy.linalg import svdvals

from skswarm._fitting.covariance import Measured
from skswarm._fitting.model import norms
from skswarm._types import Array

SPAN = 1e4  # of the sizes in one group of rows


def row_sizes(measured: Measured) -> Array:
    """Of the terms in each residual."""
    return np.abs(measured.jacobian) @ np.abs(measured.point.x) + np.abs(measured.point.residuals)


def balancing_weights(measured: Measured) -> Array | None:
    """For each group of rows, up to the largest. None if the rest determine nothing more."""
    sizes, jacobian = row_sizes(measured), measured.jacobian
    top = sizes.max()
    if not (rest := (sizes > 0) & (sizes < top / SPAN)).any():
        return None
    weights, is_large = np.ones(len(sizes)), ~rest
    while rest.any():
        weights[rest] = top / (largest := sizes[rest].max())
        rest &= sizes < largest / SPAN
    balanced = np.nan_to_num(jacobian * weights[:, None])
    ranks = (
        (svdvals(np.nan_to_num(rows / norms(whole))) > 1 / SPAN).sum()
        for rows, whole in ((jacobian[is_large], jacobian), (balanced, balanced))
    )
    return weights if next(ranks) < next(ranks) else None
