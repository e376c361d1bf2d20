"""Every feasible point that no other dominates, or else the least infeasible."""

import numpy as np

from skswarm._pareto.designs import Designs, joined

LEAST_WAITING = 2000  # points


class Archive:
    """New points wait until they outnumber the old, so that the time stays near linear."""

    def __init__(self) -> None:
        self._parts: list[Designs] = []
        self._waiting = self.size = 0  # the latter when it was last sorted out

    def add(self, designs: Designs) -> None:
        self._parts.append(designs)
        self._waiting += designs.size
        if self._waiting > max(self.size, LEAST_WAITING):
            self.best()

    def best(self) -> Designs:
        if self._waiting:
            self._parts = [best := joined(self._parts).best()]
            self._waiting, self.size = 0, int(np.count_nonzero(best.violations == 0))
        return self._parts[0]
