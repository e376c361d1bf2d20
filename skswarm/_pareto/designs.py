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

    def front(self) -> "Designs":
        """The feasible ones that no other dominates, one for each set of costs."""
        feasible = self.at(self.violations == 0)
        return feasible.at(is_nondominated(feasible.costs))


def joined(parts: Sequence[Designs]) -> Designs:
    """Those from before the number of costs was known have all failed, and are left out."""
    parts = [part for part in parts if part.costs.shape[1]] or parts[-1:]
    return Designs(*map(np.concatenate, zip(*parts, strict=True)))


def is_nondominated(costs: Array) -> Mask:
    return moocore.is_nondominated(costs) if len(costs) > 1 else np.ones(len(costs), dtype=bool)
