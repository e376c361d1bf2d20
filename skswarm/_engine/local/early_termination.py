"""Says when a descent by one of SciPy's solvers has told the plan all that it wants to know."""

from collections import deque

import numpy as np

from skswarm._engine.plan.stages import Refine
from skswarm._types import Array

MEMORY = 3  # iterations
HOPELESS_GAP = 10  # in units of the recent change in cost
SHORT_STEP = 1e-3  # a share of the sizes


class EarlyTermination:
    def __init__(self, stage: Refine) -> None:
        self._stage = stage
        self._costs: deque[float] = deque(maxlen=2 * MEMORY + 1)
        self._points: deque[Array] = deque(maxlen=MEMORY + 1)

    def is_due(self, point: Array, cost: float) -> bool:
        """Takes each iterate. Their costs need not fall, since they may be infeasible."""
        stage = self._stage
        if not (stage.may_quit or np.any(stage.close_enough)):
            return False
        self._costs.append(cost)
        self._points.append(point)
        costs = list(self._costs)
        earlier, recent = costs[: MEMORY + 1], costs[MEMORY:]
        # A solver that began with too short a step is still gathering pace.
        if len(recent) <= MEMORY or np.ptp(recent) >= np.ptp(earlier):
            return False
        is_hopeless = stage.may_quit and HOPELESS_GAP * np.ptp(recent) < min(recent) - stage.cutoff
        is_long = (np.abs(point - self._points[-2]) > SHORT_STEP * stage.sizes).any()
        stage.was_abandoned = bool(is_hopeless and is_long)
        return bool(is_hopeless or (np.ptp(self._points, axis=0) <= stage.close_enough).all())
