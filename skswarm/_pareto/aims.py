"""Blends of the costs into one, whose least lies on the front."""

import numpy as np

from skswarm._pareto.descents import Aim
from skswarm._pareto.scale import Scale
from skswarm._types import Array

OTHERS = 1e-3  # the weight of the other costs at an end
SOFT, SHARP = 0.12, 0.01  # of a corner, as a share of the front's extent


def end_of(index: int, scale: Scale) -> Aim:
    weights = np.where(np.arange(len(scale.span)) == index, 1, OTHERS)
    return lambda costs: 1 + scale(costs) @ weights


def beyond(point: Array, scale: Scale, softness: float = SOFT) -> Aim:
    """The worst shortfall from these shares, softened. Unlike a sum, it reaches concave parts."""
    return lambda costs: 1 + softness * np.logaddexp.reduce((scale(costs) - point) / softness, 1)
