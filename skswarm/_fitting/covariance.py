"""The covariance of the answer, and the parameters that the data cannot determine."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import svd

from skswarm._fitting.jacobian import Measured, norms
from skswarm._fitting.loss import Loss
from skswarm._types import Array, Mask

SINGULAR = 1e-14  # the least effect of a direction, beside that of one parameter
DOUBT = 0.3  # the share by which longer steps may differ about that effect
INVOLVED = 0.03  # a parameter's part in a direction that has no effect


class Covariance(NamedTuple):
    matrix: Array  # for residuals of unit variance
    undetermined: Mask
    gain: float  # that a Gauss-Newton step promises


def covariance_at(measured: Measured, loss: Loss) -> Covariance:
    """A direction counts if two Jacobians agree on its effect, however small that is."""
    residuals, jacobian = loss.scaled(measured.point.residuals, measured.jacobian, 0)
    other = loss.scaled(measured.point.residuals, measured.other, 0)[1]
    lengths = norms(jacobian)
    lengths[lengths == 0] = np.inf
    left, values, axes = svd(jacobian / lengths, False, check_finite=False, lapack_driver="gesvd")
    moves = axes / lengths
    again = ((left.T @ other) * moves).sum(axis=1)
    firm = np.flatnonzero((values > SINGULAR) & (np.abs(again - values) < DOUBT * values))
    roots, pulls = moves[firm] / values[firm, None], (residuals @ left)[firm]
    undetermined = 1 - (axes[firm] ** 2).sum(axis=0) > INVOLVED**2
    return Covariance(roots.T @ roots, undetermined, float(pulls @ pulls))
