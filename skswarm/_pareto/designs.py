"""Evaluated points, as rows of arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np

from skswarm._types import Array, Mask


class Designs(NamedTuple):
    x: Array  # all the variables, in the user's units
    costs: Array
    violations: Array  # 0 if feasible, and inf where the point failed
    values: Array  # of the constraints

    def at(self, rows: Any) -> "Designs":
        return Designs(*(part[rows] for part in self))

    @property
    def size(self) -> int:
        return len(self.x)

    def in_order(self) -> "Designs":
        return self.at(np.lexsort(self.costs.T[::-1]) if self.costs.size else slice(None))

    def front(self) -> "Designs":
        """The feasible ones that no other dominates, one for each set of costs."""
        feasible = self.at(self.violations == 0)
        return feasible.at(is_nondominated(feasible.costs))

    def best(self) -> "Designs":
        """The front, or else the least infeasible."""
        front = self.front()
        return front if front.size else self.at([self.violations.argmin()])


def joined(parts: Sequence[Designs]) -> Designs:
    """Those from before all the costs and values were known had none, and are left out."""
    widths = [part.costs.shape[1] + part.values.shape[1] for part in parts]
    whole = (part for part, width in zip(parts, widths, strict=True) if width == max(widths))
    return Designs(*map(np.concatenate, zip(*whole, strict=True)))


def is_nondominated(costs: Array) -> Mask:
    return moocore.is_nondominated(costs) if len(costs) > 1 else np.ones(len(costs), dtype=bool)
