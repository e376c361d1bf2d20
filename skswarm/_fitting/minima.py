"""The minima that a search has found, and what they say of whether the best one is known."""

import math
from dataclasses import dataclass

import numpy as np

from skswarm._fitting.descent import End
from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.model import Model, Point
from skswarm._types import Array

SAME = 1e-3  # the squared distance between the residuals of one minimum, as a share of its cost
EXACT = 30  # residuals this many times the model's rounding are as good as zero
MOST_BLUR = 1e-5  # beside the data, however rough the model is
MOST_KEPT, MOST_FORMS = 8, 50
VARYING = 0.1  # the share of the terms' square that is taken for variance, where data is unknown
LEAST_FREEDOM = 15  # rows beyond the parameters, to tell noise from a misfit


def is_same_form(x: Array, other: Array) -> bool:
    """For two sets of parameters that give one curve."""
    return np.allclose(x, other, rtol=0.05, atol=0)


@dataclass
class Minimum:
    end: End
    forms: list[Array]  # parameters that give these residuals, as when two terms swap
    hits: int = 0  # by descents that owed nothing to an earlier one

    @property
    def point(self) -> Point:
        return self.end.point


class Minima:
    def __init__(self, model: Model, slopes: Jacobian) -> None:
        self._model, self._slopes = model, slopes
        self.found: list[Minimum] = []  # the best first

    @property
    def cost(self) -> float:
        return self.found[0].point.cost if self.found else math.inf

    def find(self, point: Point) -> Minimum | None:
        for minimum in self.found:
            near = SAME * minimum.point.cost + self.blur(point)
            if abs(point.cost - minimum.point.cost) <= near:
                gap = point.residuals - minimum.point.residuals
                if gap @ gap <= near:
                    return minimum
        return None

    def enter(self, end: End, is_independent: bool) -> bool:
        """Returns whether it is a new best."""
        point, before = end.point, self.cost
        if not point.is_valid:
            return False
        if (minimum := self.find(point)) is None:
            self.found.append(minimum := Minimum(end, []))
        elif (end.has_converged and not minimum.end.has_converged) or (
            point.cost < (1 - 1e-7) * minimum.point.cost - self.blur(point)
        ):
            minimum.end = end
        minimum.hits += is_independent
        is_new = not any(is_same_form(point.x, x) for x in minimum.forms)
        if is_new and len(minimum.forms) < MOST_FORMS:
            minimum.forms.append(point.x)
        self.found = sorted(self.found, key=lambda minimum: minimum.point.cost)[:MOST_KEPT]
        return self.cost < (1 - SAME) * before

    @property
    def is_exact(self) -> bool:
        return bool(self.found) and self.cost <= self.blur(self.found[0].point)

    @property
    def unexplained(self) -> float:
        """The best cost, as a share of the data's variance or else of the terms' size."""
        model, data = self._model, self._model.task.data
        if data is None or data.weighted.size == 1:
            return self.cost / (VARYING * np.square(self._slopes.magnitude(self.found[0].point)))
        return float(self.cost / (np.var(data.weighted) * model.rows))

    @property
    def leaves_noise(self) -> bool:
        """Whether neighbouring residuals are unrelated, so that no smooth curve could gain much."""
        model, data, residuals = self._model, self._model.task.data, self.found[0].point.residuals
        if not model.loss.is_plain:
            residuals = residuals * model.loss.weights(residuals) ** 2
        if data is not None and data.order is not None and len(data.order) == model.rows:
            residuals = residuals[data.order]
        correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
        return bool(
            model.rows >= model.size + LEAST_FREEDOM
            and -3 < correlation * math.sqrt(model.rows) < 2
        )

    def blur(self, point: Point) -> float:
        share = min(EXACT * self._slopes.precision, MOST_BLUR)
        return np.square(share * self._slopes.magnitude(point))
