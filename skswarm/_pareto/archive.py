"""Every feasible point that no other dominates, or else the least infeasible."""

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
            designs = joined(self._parts)
            front = designs.front()
            self._parts = [front if front.size else designs.at([designs.violations.argmin()])]
            self._waiting, self.size = 0, front.size
        return self._parts[0]
