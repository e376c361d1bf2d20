"""All that was learnt at a point, or at each of a batch."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from skswarm._engine.problem.outputs import Outputs
from skswarm._types import Array, Mask

NO_VALUES: Array = np.empty(0)


class Outcome(NamedTuple):
    cost: float
    values: Array = NO_VALUES  # of the constraints, end to end
    sizes: tuple[int, ...] = ()  # how many each gave; only the guards' if not `called`
    called: bool = True  # False if a keep_feasible constraint shielded the objective
    vector: Array | None = None  # the gradient with jac=True, a fit's residuals, or several costs
    reason: str | None = None  # why it failed, if it gave no cost at all
    outputs: Outputs | None = None  # those that have names
    seconds: float = math.nan


class Table(NamedTuple):
    """The outcomes of a vectorized call, with a row for each point."""

    costs: Array
    values: Array  # a row that was not `called` has only the guards'
    sizes: tuple[int, ...]
    guard_sizes: tuple[int, ...]
    called: Mask
    vectors: Array | None
    outputs: Outputs | None
    seconds: float  # for each point

    def outcome(self, row: int) -> Outcome:
        if not self.called[row]:
            values = self.values[row, : sum(self.guard_sizes)]
            return Outcome(math.nan, values, self.guard_sizes, called=False)
        vector = None if self.vectors is None else self.vectors[row]
        outputs = self.outputs and (self.outputs[0], self.outputs[1][row])
        cost, values = float(self.costs[row]), self.values[row]
        return Outcome(cost, values, self.sizes, True, vector, None, outputs, self.seconds)

    def outcomes(self) -> list[Outcome]:
        return list(map(self.outcome, range(len(self.costs))))


class Reader(Protocol):
    """Of a run's stream of evaluations. It keeps what it needs."""

    def read(self, x: Array, outcome: Outcome) -> None: ...

    def read_table(self, x: Array, table: Table) -> None: ...
