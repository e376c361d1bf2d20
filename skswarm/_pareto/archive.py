"""Reads a run's evaluations, and keeps every feasible point that no other dominates."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from skswarm._engine.problem.excess import excess
from skswarm._engine.problem.feasibility import NEARBY_ROWS, Feasibility
from skswarm._engine.problem.outcome import Outcome, Table
from skswarm._pareto.designs import Designs, is_nondominated, joined
from skswarm._types import Array, Indices

MOST_COSTS = 30
LEAST_WAITING = 2000  # points
TWIN_BITS = 20  # in which the costs of twins agree


class Archive:
    """New points wait until they outnumber the old, so that the time stays near linear."""

    def __init__(self, tabulate: "Tabulator") -> None:
        self._tabulate = tabulate
        self._parts: list[Designs] = []
        self._unread: list[tuple[Array, Outcome]] = []
        self._waiting = self.size = 0  # the latter when it was last sorted out

    @property
    def count(self) -> int:
        """Of the costs, once a point has given them."""
        return self._tabulate.count

    def read(self, x: Array, outcome: Outcome) -> None:
        self._unread.append((x, outcome))
        if len(self._unread) >= LEAST_WAITING:
            self.catch_up()

    def read_table(self, x: Array, table: Table) -> None:
        self.add(self._tabulate.table(x, table))

    def add(self, designs: Designs) -> None:
        self._parts.append(designs)
        self._waiting += designs.size
        if self._waiting > max(self.size, LEAST_WAITING):
            self.best()

    def best(self) -> Designs:
        """The front, or else the least infeasible point."""
        self.catch_up()
        if self._waiting:
            with np.errstate(all="ignore"):
                self._parts = [best := joined(self._parts).best()]
            self._waiting, self.size = 0, int(np.count_nonzero(best.violations == 0))
        return self._parts[0]

    def candidates(self) -> tuple[Array, Array]:
        """The first cost and the first variable of each point that may be on the front."""
        unread = np.reshape([(outcome.cost, x[0]) for x, outcome in self._unread], (-1, 2))
        parts = [np.hstack([p.costs[:, :1], p.x[:, :1]]) for p in self._parts if p.costs.size]
        costs, firsts = np.vstack([unread, *parts]).T
        return costs, firsts

    def catch_up(self) -> None:
        if self._unread:
            (points, outcomes), self._unread = zip(*self._unread, strict=True), []
            self.add(self._tabulate.outcomes(np.array(points), outcomes))


class Tabulator:
    """Turns outcomes into designs: their costs, and how far each is from feasible."""

    def __init__(self, feasibility: Feasibility, forgives: bool = False) -> None:
        self._feasibility = feasibility
        self._forgives = forgives  # a miss that its neighbours excuse
        self.count = 0  # of the costs, once a point has given them
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=NEARBY_ROWS // 10)  # batches

    def table(self, x: Array, table: Table) -> Designs:
        if table.vectors is None or np.isnan(table.costs).any():
            return self.outcomes(x, table.outcomes())
        self._require_one_count({table.vectors.shape[1]})
        violations = self._violations(x, table.vectors, table.values)
        return Designs(x, table.vectors, violations, table.values)

    def outcomes(self, x: Array, outcomes: Sequence[Outcome]) -> Designs:
        costs = self.costs(outcomes)
        violations = self._violations(x, costs, values := self._values(outcomes))
        if (lacks_costs := ~np.isfinite(costs[:, :1]).any(axis=1)).any():
            is_shielded = np.array([not outcome.called for outcome in outcomes])
            violations[lacks_costs & ~is_shielded] = np.inf
            violations[is_shielded] += np.finfo(float).tiny
        return Designs(x, costs, violations, values)

    def costs(self, outcomes: Sequence[Outcome]) -> Array:
        """A row for each, which is NaN if the point gave none."""
        rows = [row for row, outcome in enumerate(outcomes) if outcome.cost < np.inf]
        vectors = [outcomes[row].vector for row in rows]
        self._require_one_count({len(vector) for vector in vectors})  # type: ignore[arg-type]
        costs = np.full((len(outcomes), self.count), np.nan)
        if vectors:
            costs[rows] = vectors
        return costs

    def excess(self, values: Array) -> Array:
        limits = self._feasibility.limits
        return excess(values, limits.lower, limits.upper) if values.size else values

    def _violations(self, x: Array, costs: Array, values: Array) -> Array:
        if not values.size:
            return np.zeros(len(x))
        feasibility, limits = self._feasibility, self._feasibility.limits
        with np.errstate(all="ignore"):
            amounts = self.excess(values)
            violations = np.where(amounts > limits.tolerance, amounts, 0) @ limits.weight
            self._recent.append((x, values))
            if self._forgives and len(rows := feasibility.near_rows(values)):
                alike = [batch for batch in self._recent if batch[1].shape[1] == values.shape[1]]
                points, table = map(np.vstack, zip(*alike, strict=True))
                for row in _without_twins(rows, costs, violations):
                    place = row - len(x) + len(points)
                    violations[row] *= not feasibility.holds_among(place, points, table)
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


def _without_twins(near: Indices, costs: Array, violations: Array) -> Indices:
    """The near misses that could join the front. Of a gradient's points, one stands for all."""
    rows = np.concatenate([np.flatnonzero(violations == 0), near[np.argsort(violations[near])]])
    rows = rows[np.isfinite(costs[rows, :1]).any(axis=1)]
    fractions, exponents = np.frexp(costs[rows])
    rows = rows[
        is_nondominated(np.ldexp(np.round(fractions * 2**TWIN_BITS), exponents - TWIN_BITS))
    ]
    return rows[violations[rows] > 0]
