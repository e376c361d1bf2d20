"""The covariance of the answer, and the parameters that the data cannot determine."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, svd

from skswarm._fitting.jacobian import norms
from skswarm._fitting.model import Model, Point
from skswarm._types import Array, Mask

SINGULAR = 1e-10  # the least effect of a direction, beside that of one parameter
DOUBT = 5  # times the differences' error, which an effect must exceed
INVOLVED = 0.03  # a parameter's part in a direction that has no effect


class Covariance(NamedTuple):
    covariance: Array  # for residuals of unit variance
    undetermined: Mask


def covariance_of(jacobian: Array, other: Array) -> Covariance:
    """`other` is the same Jacobian from other steps, so their gap shows its error."""
    size, lengths = jacobian.shape[1], norms(jacobian)
    lengths[~(lengths > DOUBT * norms(jacobian - other))] = np.inf  # such a column is mere error
    small = np.zeros((size, size))
    factor = qr(jacobian / lengths, overwrite_a=True, mode="raw", check_finite=False)[1]
    small[: len(factor)] = factor
    _, values, axes = svd(small, lapack_driver="gesvd")
    errors = norms((jacobian - other) @ (axes / lengths).T)
    is_flat = ~(values > np.maximum(SINGULAR, DOUBT * errors))
    roots = axes[~is_flat] / values[~is_flat, None] / lengths
    return Covariance(roots.T @ roots, norms(axes[is_flat]) > INVOLVED)


def variance_of(model: Model, answer: Point) -> float:
    freedom = model.rows - model.size
    return answer.cost / freedom if freedom > 0 else math.nan
