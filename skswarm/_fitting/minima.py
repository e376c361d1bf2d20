"""The minima that a search has found, and what they say of whether the best one is known."""

import math
from dataclasses import dataclass

import numpy as np

from skswarm._fitting.descent import End
from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.model import Model, Point
from skswarm._types import Array

SAME = 1e-3  # the squared distance between the residuals of one minimum, as a share of its cost
MOST_KEPT, MOST_FORMS = 8, 50
LEAST_FREEDOM = 15  # rows beyond the parameters, to tell noise from a misfit


@dataclass
class Minimum:
    end: End
    forms: list[Array]  # parameters that give these residuals, as when two terms swap
    hits: int = 0  # by descents that owed nothing to an earlier one

    @property
    def point(self) -> Point:
        return self.end.point

    def is_same_form(self, x: Array, other: Array) -> bool:
        return bool((np.abs(x - other) <= 0.05 * np.fmin(np.abs(x), self.end.reach)).all())


class Minima:
    def __init__(self, model: Model, slopes: Jacobian) -> None:
        self._model, self._slopes = model, slopes
        self.found: list[Minimum] = []  # the best first
        self.drawn: list[float] = []  # the costs of random starts, with the linear terms solved for

    @property
    def cost(self) -> float:
        return self.found[0].point.cost if self.found else math.inf

    def find(self, point: Point) -> Minimum | None:
        for minimum in self.found:
            near = SAME * minimum.point.cost + self._slopes.blur(point)
            if abs(point.cost - minimum.point.cost) <= near:
                gap = point.residuals - minimum.point.residuals
                if gap @ gap <= near:
                    return minimum
        return None

    def is_best(self, point: Point) -> bool:
        return bool(self.found) and self.find(point) is self.found[0]

    def enter(self, end: End, is_independent: bool) -> bool:
        """Returns whether it is a new best."""
        point, before = end.point, self.cost
        if not point.is_valid:
            return False
        if (minimum := self.find(point)) is None:
            self.found.append(minimum := Minimum(end, []))
        elif (end.has_converged and not minimum.end.has_converged) or (
            point.cost < (1 - 1e-7) * minimum.point.cost - self._slopes.blur(point)
        ):
            minimum.end = end
        minimum.hits += is_independent
        is_new = not any(minimum.is_same_form(point.x, x) for x in minimum.forms)
        if is_new and len(minimum.forms) < MOST_FORMS:
            minimum.forms.append(point.x)
        self.found = sorted(self.found, key=lambda minimum: minimum.point.cost)[:MOST_KEPT]
        return self.cost < (1 - SAME) * before

    @property
    def is_exact(self) -> bool:
        return bool(self.found) and self.cost <= self._slopes.blur(self.found[0].point)

    @property
    def unexplained(self) -> float:
        """The best cost, as a share of the signal's square: of the part that any start leaves."""
        signal = np.square(self._slopes.signal_at(self.found[0].point))
        return self.cost / min(signal, np.quantile(self.drawn or [signal], 0.75, method="higher"))

    @property
    def leaves_noise(self) -> bool:
        """Whether neighbouring residuals are unrelated, so that no smooth curve could gain much."""
        model, curve, residuals = self._model, self._model.curve, self.found[0].point.residuals
        if not model.loss.is_plain:
            residuals = residuals * model.loss.weights(residuals) ** 2
        if curve and curve.order is not None:
            residuals = residuals[curve.order]
        correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
        return bool(
            model.rows >= model.size + LEAST_FREEDOM
            and -3 < correlation * math.sqrt(model.rows) < 2
        )
