"""Rows so small beside the others that a sum of squares cannot show them."""

import numpy as np
from scipy.linalg import svdvals

from skswarm._fitting.jacobian import Measured, norms
from skswarm._types import Array

SPAN = 1e4  # of the sizes in one group of rows


def balancing_weights(measured: Measured) -> Array | None:
    """That bring each group of rows to the size of the largest, unless that decides the fit alone."""
    (x, residuals, *_), jacobian = measured.point, measured.jacobian
    sizes = np.abs(jacobian) @ np.abs(x) + np.abs(residuals)
    top = sizes.max()
    if not (rest := (sizes > 0) & (sizes < top / SPAN)).any():
        return None
    lengths = norms(jacobian)
    values = svdvals(jacobian[~rest][:, lengths > 0] / lengths[lengths > 0], check_finite=False)
    if (values > 1 / SPAN).sum() == np.count_nonzero(lengths):
        return None
    weights = np.ones(len(sizes))
    while rest.any():
        weights[rest] = top / (largest := sizes[rest].max())
        rest &= sizes < largest / SPAN
    return weights
