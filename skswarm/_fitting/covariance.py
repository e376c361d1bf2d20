"""The covariance of the answer, and the parameters that the data cannot determine."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import svd

from skswarm._fitting.loss import Loss
from skswarm._fitting.model import Point, norms
from skswarm._types import Array, Mask

SINGULAR = 1e-14  # the least effect of a direction, beside that of one parameter
DOUBT = 0.3  # the share by which longer steps may differ about that effect
INVOLVED = 0.03  # a parameter's part in a direction that has no effect


class Covariance(NamedTuple):
    matrix: Array  # for residuals of unit variance
    undetermined: Mask
    gain: float  # that a Gauss-Newton step promises


@dataclass
class Measured:
    point: Point
    jacobian: Array
    other: Array  # from longer steps, so that the gap between the two shows the error
    is_stepped: Mask  # the residuals stay as they are around this parameter's value
    loss: Loss

    @cached_property
    def covariance(self) -> Covariance:
        """A direction counts if two Jacobians agree on its effect, however small that is."""
        residuals, jacobian = self.loss.scaled(self.point.residuals, self.jacobian, 0)
        other = self.loss.scaled(self.point.residuals, self.other, 0)[1]
        lengths = norms(jacobian)
        lengths[lengths == 0] = np.inf
        left, values, axes = svd(
            jacobian / lengths, False, check_finite=False, lapack_driver="gesvd"
        )
        moves = axes / lengths
        again = ((left.T @ other) * moves).sum(axis=1)
        firm = np.flatnonzero((values > SINGULAR) & (np.abs(again - values) < DOUBT * values))
        roots, pulls = moves[firm] / values[firm, None], (residuals @ left)[firm]
        undetermined = 1 - (axes[firm] ** 2).sum(axis=0) > INVOLVED**2
        return Covariance(roots.T @ roots, undetermined, float(pulls @ pulls))
