"""Turns constraint values into violations, each judged on its constraint's own scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.excess import measure
from skswarm._engine.problem.simulation import Outcome
from skswarm._types import Array, Mask

RELATIVE_TOLERANCE = 1e-10
ROUNDING = 8 * float(np.finfo(np.float64).eps)
FAIR_SAMPLE = 4  # points
SHALLOW = 1e-2


class Limits(NamedTuple):
    """For each constraint value."""

    lower: Array
    upper: Array
    tolerance: Array
    unit: Array  # in which violations compare, when the least infeasible point is chosen
    weight: Array  # in the sum that steers the search
    deepest: Array  # the largest violation so far


class Feasibility:
    """A value's scale is its median distance from its limit, over the first points.

    How many values each constraint has is learnt from the first outcome that shows it.
    """

    def __init__(self, constraints: list[Constraint], ctol: float | None, rescale: bool) -> None:
        self.constraints, self.ctol, self._rescale = constraints, ctol, rescale
        self._sizes: tuple[int, ...] = ()
        self._known: set[tuple[int, ...]] = {()}
        self._table = np.empty((len(Limits._fields), 0))
        self.scales = np.empty(0)  # NaN where unknown
        self.rounding = np.empty(0)  # the least tolerance
        self.start_over()

    def __call__(self, outcome: Outcome) -> tuple[float, float, float]:
        """The largest violation, the breach that the ledger ranks by, and the sum for a rule."""
        if outcome.sizes not in self._known:
            self.admit(outcome.sizes)
        # A shielded point is infeasible however slightly it misses.
        return measure(outcome.values, self._table, not outcome.called)

    @property
    def limits(self) -> Limits:
        return Limits(*self._table)

    def admit(self, sizes: tuple[int, ...]) -> None:
        """Learn how many values the constraints give, and raise if that has changed."""
        if sizes in self._known:
            return
        for constraint, before, now in zip(self.constraints, self._sizes, sizes, strict=False):
            if before != now:
                raise ValueError(
                    f"{constraint.name} gave {before} values at one point and {now} at "
                    "another. It must always give as many; use NaN for one that is missing."
                )
        self._known.add(sizes)
        for constraint, size in list(zip(self.constraints, sizes, strict=False))[
            len(self._sizes) :
        ]:
            sides = np.array([constraint.lower, constraint.upper])
            rounding = np.broadcast_to(_rounding(sides), size)
            tolerance = rounding if self.ctol is None else self.ctol
            part = np.broadcast_arrays(*sides, tolerance, 1.0, 1.0, np.zeros(size))
            self._table = np.hstack([self._table, part])
            self.scales = np.append(self.scales, np.full(size, np.nan))
            self.rounding = np.append(self.rounding, rounding)
            self._sizes += (size,)

    def start_over(self) -> None:
        """Take the scales from the next points, as those so far were no fair sample."""
        self.calibrated = not self.constraints
        self.sample: list[tuple[Array, Outcome]] = []
        self._weighed = 0  # values

    def calibrate(self, entries: Sequence[tuple[Array, Outcome]]) -> None:
        """Weights are set once, since a rule keeps its sums. Tolerances follow the sample."""
        self.scales = self.typical_distances([outcome for _, outcome in (*self.sample, *entries)])
        self.sample += [entry for entry in entries if entry[1].called]
        self.calibrated = len(self.sample) >= FAIR_SAMPLE
        limits, units = self.limits, np.nan_to_num(self.scales, nan=1.0)
        if self._rescale:
            limits.weight[self._weighed :] = 1 / units[self._weighed :]
            self._weighed = len(units)
        if self.ctol is None:
            limits.unit[:] = units
            self.tolerate(np.ones(len(units), dtype=bool), RELATIVE_TOLERANCE * self.scales)

    def weigh_by_depth(self) -> bool:
        """Raise the weight of values that can miss by only a small part of their scale."""
        limits = self.limits
        shallow = (limits.deepest > limits.tolerance) & (limits.deepest * limits.weight < SHALLOW)
        shallow &= self._rescale
        limits.weight[shallow] = 1 / limits.deepest[shallow]
        return bool(shallow.any())

    def tolerate(self, chosen: Mask, tolerances: Array) -> None:
        self.limits.tolerance[chosen] = np.fmax(tolerances, self.rounding)[chosen]

    def typical_distances(self, outcomes: list[Outcome]) -> Array:
        """Each value's median distance from its limit; NaN if that is always 0 or unknown."""
        for outcome in outcomes:
            self.admit(outcome.sizes)
        lower, upper = self._table[:2]
        values = np.full((len(outcomes) + 1, len(lower)), np.nan)
        for row, outcome in zip(values, outcomes, strict=False):
            row[: len(outcome.values)] = outcome.values
        with np.errstate(all="ignore"):
            distances = np.fmin(np.abs(values - lower), np.abs(values - upper))
        usable = (distances > 1e-290) & (distances < 1e290)
        distances = np.sort(np.where(usable, distances, np.nan), axis=0)
        return distances[usable.sum(axis=0) // 2, np.arange(len(lower))]

    def violations(self, outcome: Outcome) -> Array:
        """Of each value, however slight: infinite for a NaN, and 0 for one not computed."""
        lower, upper = self._table[:2, : len(outcome.values)]
        with np.errstate(all="ignore"):
            excess = np.fmax(np.fmax(lower - outcome.values, outcome.values - upper), 0)
        excess[np.isnan(outcome.values)] = np.inf
        return np.append(excess, np.zeros(len(self.scales) - len(excess)))

    def worst(self, outcome: Outcome) -> tuple[str, float]:
        """Which constraint the outcome violates most, and by how much."""
        excess, limits = self.violations(outcome), self.limits
        with np.errstate(all="ignore"):
            breaches = np.where(excess > limits.tolerance * outcome.called, excess / limits.unit, 0)
        row = int(np.argmax(breaches))
        return self.name_of(row), excess[row]

    def name_of(self, row: int) -> str:
        ends = np.cumsum(self._sizes)
        owner = int(np.searchsorted(ends, row, side="right"))
        size, name = self._sizes[owner], self.constraints[owner].name
        return name if size == 1 else f"value {row - ends[owner] + size} of {name}"


def _rounding(sides: Array) -> Array:
    """The error in a value that is as large as the nearer of its limits to zero."""
    nearer = np.abs(sides).min(axis=0)
    with np.errstate(under="ignore"):
        return ROUNDING * np.where(nearer < np.inf, nearer, 0)
