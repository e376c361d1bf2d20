"""Reads a batch's outcomes: its costs, and how far each point is from feasible."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from skswarm._engine.problem.excess import excess
from skswarm._engine.problem.feasibility import NEARBY_ROWS, Feasibility
from skswarm._engine.problem.outcome import Outcome, Table
from skswarm._pareto.designs import Designs
from skswarm._types import Array

MOST_COSTS = 30


class Verdicts:
    def __init__(self, feasibility: Feasibility) -> None:
        self._feasibility = feasibility
        self.count = 0  # of the costs, once a point has given them
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=NEARBY_ROWS // 10)  # batches

    def of_table(self, x: Array, table: Table) -> Designs:
        if table.gradients is None or np.isnan(table.costs).any():
            return self.of_outcomes(x, table.outcomes())
        self._require_one_count({table.gradients.shape[1]})
        return Designs(x, table.gradients, self._violations(x, table.values), table.values)

    def of_outcomes(self, x: Array, outcomes: Sequence[Outcome]) -> Designs:
        has_costs = np.array([outcome.cost for outcome in outcomes]) < np.inf
        vectors = [o.vector for o, has in zip(outcomes, has_costs.tolist(), strict=True) if has]
        self._require_one_count({len(vector) for vector in vectors})  # type: ignore[arg-type]
        costs = np.full((len(outcomes), self.count), np.nan)
        if vectors:
            costs[has_costs] = vectors
        violations = self._violations(x, values := self._values(outcomes))
        if not has_costs.all():
            is_shielded = np.array([not outcome.called for outcome in outcomes])
            violations[~has_costs & ~is_shielded] = np.inf
            violations[is_shielded] += np.finfo(float).tiny
        return Designs(x, costs, violations, values)

    def excess(self, values: Array) -> Array:
        limits = self._feasibility.limits
        return excess(values, limits.lower, limits.upper) if values.size else values

    def _violations(self, x: Array, values: Array) -> Array:
        if not values.size:
            return np.zeros(len(x))
        feasibility, limits = self._feasibility, self._feasibility.limits
        amounts = self.excess(values)
        violations = np.where(amounts > limits.tolerance, amounts, 0) @ limits.weight
        self._recent.append((x, values))
        if len(rows := feasibility.near_rows(values)):
            alike = [batch for batch in self._recent if batch[1].shape[1] == values.shape[1]]
            points, table = map(np.vstack, zip(*alike, strict=True))
            for row in rows:
                violations[row] *= not feasibility.holds_among(
                    row - len(x) + len(points), points, table
                )
        return violations

    def _values(self, outcomes: Sequence[Outcome]) -> Array:
        """Those that were not computed are taken to hold."""
        limits = self._feasibility.limits
        if not len(limits.lower):
            return np.empty((len(outcomes), 0))
        values = np.tile(np.clip(0.0, limits.lower, limits.upper), (len(outcomes), 1))
        for row, outcome in zip(values, outcomes, strict=True):
            row[: len(outcome.values)] = outcome.values
        return values

    def _require_one_count(self, counts: set[int]) -> None:
        counts = counts | {self.count} if self.count else counts
        if len(counts) > 1:
            raise ValueError(
                f"fun gave {max(counts)} costs at one point and {min(counts)} at another. It must "
                "always give as many; return NaN for a point that fails."
            )
        if counts and (count := counts.pop()) != self.count:
            if count == 1:
                raise ValueError("fun gave one cost, so there is no trade-off. Call minimize.")
            if not 1 < count <= MOST_COSTS:
                raise ValueError(
                    f"fun gave {count} costs, and pareto takes from 2 to {MOST_COSTS}."
                )
            self.count = count
