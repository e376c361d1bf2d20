"""What `Auto` knows of the noise in the cost, which it measures at a point or two."""

import math
from collections.abc import Generator

from skswarm._engine.plan.stages import Context, Refine, Stage
from skswarm._types import Array

OTHER_SIZE = 4  # a ratio of costs, or of their noise, that scatter cannot explain
LUCK = 3  # standard deviations, by which a further draw seldom beats the best so far


class Noise:
    """Its standard deviation is taken to be `absolute + relative * abs(cost)`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._measured: list[tuple[float, float]] = []  # the sizes of a cost and of its noise
        self.absolute = self.relative = 0.0
        self.roughness = 0.0  # the largest noise of cost or constraint, beside how much it varies

    def at(self, costs: Array) -> Array:
        return self.absolute + self.relative * abs(costs)

    def luck(self, cost: float) -> float:
        """The gain at this cost that may be chance alone."""
        return LUCK * (self.absolute + self.relative * abs(cost)) if math.isfinite(cost) else 0

    @property
    def luck_terms(self) -> tuple[float, float]:
        return LUCK * self.absolute, LUCK * self.relative

    def is_stale(self, cost: float) -> bool:
        """Whether noise was found, but only at costs far larger than this."""
        return bool(self.absolute) and OTHER_SIZE**2 * abs(cost) < min(self._measured)[0]

    def measure(self, point: Array) -> Generator[Stage, None, bool]:
        """Returns whether there is any."""
        if self._context.straight.discrete.all():
            return False
        stage = Refine("probe", point, self._context.sizes.at(point, 0.01), only_measures=True)
        yield stage
        self.roughness = max(self.roughness, stage.roughness)
        if (stage.noise or self._measured) and stage.cost < math.inf:
            self._measured.append((abs(stage.cost), stage.noise))
            self._fit(*min(self._measured), *max(self._measured))
        return stage.roughness > 0

    def _fit(self, low: float, low_noise: float, high: float, high_noise: float) -> None:
        grows = high > OTHER_SIZE * low and high_noise > OTHER_SIZE * low_noise
        self.relative = high_noise / high if grows else 0
        self.absolute = low_noise if low_noise > OTHER_SIZE * self.relative * low else 0
