"""The end of a fit: its point, and what the Jacobian there says of it."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from skswarm._fitting.balance import balancing_weights
from skswarm._fitting.covariance import Covariance, Measured
from skswarm._fitting.model import Model, Point, norms
from skswarm._fitting.plateaus import centred
from skswarm._types import Array

AT_BOUND = 1e-8  # a gap, beside the value or in its effect on the cost


@dataclass
class Answer:
    model: Model
    point: Point
    message: str
    is_usable: bool = False  # or else it was stopped, or a limit came too soon
    jacobian: Array | None = None  # of the residuals, without the loss
    covariance: Covariance | None = None
    doubts: list[str] = field(default_factory=list)

    @property
    def variance(self) -> float:
        """Of a residual; NaN if there is nothing to tell it by."""
        model, freedom = self.model, self.model.rows - self.model.size
        if model.task.has_true_errors:
            return model.unit * model.unit
        return self.point.cost / freedom if freedom > 0 else math.nan

    @property
    def undetermined(self) -> str:
        flags = () if self.covariance is None else self.covariance.undetermined
        return ", ".join(itertools.compress(self.model.parameters.names, flags))

    def assess(self, measured: Measured) -> None:
        """A parameter with no slope is still determined, if its plateau has ends."""
        model, self.jacobian = self.model, measured.jacobian
        matrix, undetermined, _ = self.covariance = measured.covariance
        if undetermined.any() and (weights := balancing_weights(measured)) is not None:
            jacobian, other = (weights[:, None] * j for j in (measured.jacobian, measured.other))
            balanced = replace(measured, jacobian=jacobian, other=other)
            undetermined &= balanced.covariance.undetermined.any()
        undetermined &= ~model.parameters.is_whole
        for j in np.flatnonzero(undetermined & measured.is_stepped).tolist():
            self.point, span = centred(model, self.point, j, self.variance)
            matrix[j, j] = np.divide(span * span / 12, self.variance)  # as if it were uniform
            undetermined[j] = span == math.inf

    @np.errstate(all="ignore")
    def active_bounds(self) -> Array:
        """As SciPy's `active_mask`. Its "trf" stays just inside a bound."""
        model, (x, residuals, cost, _), gaps = self.model, self.point, np.zeros(2)
        if self.jacobian is not None:
            scaled, jacobian = model.loss.scaled(residuals, self.jacobian, 0)
            near = AT_BOUND * np.fmax(np.abs(x), np.fmin(math.sqrt(cost) / norms(jacobian), 1))
            gaps = np.where(np.outer([1, -1], scaled @ jacobian) < 0, near, 0)
        return np.select([model.upper - x <= gaps[0], x - model.lower <= gaps[1]], [1, -1])
