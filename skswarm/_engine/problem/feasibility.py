"""Turns constraint values into violations, each judged on its constraint's own scale."""

from collections.abc import Sequence

import numpy as np

from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.excess import Limits, excess
from skswarm._engine.problem.outcome import Outcome
from skswarm._types import Array, Mask

RELATIVE_TOLERANCE = 1e-10
ROUNDING = 8 * float(np.finfo(np.float64).eps)
FAIR_SAMPLE = 4  # points
SHALLOW = 1e-2
QUARTILES_TO_LIMIT = 6  # in a logarithm: how far below the median a limit may lie
LEEWAY = 100  # over the least scale, so that a linear constraint keeps its own


class Feasibility:
    """A value's scale is its median distance from its limit, over the first points.

    How many values each constraint has is learnt from the first outcome that shows it.
    """

    def __init__(self, constraints: list[Constraint], ctol: float | None, rescale: bool) -> None:
        self.constraints, self.ctol, self._rescale = constraints, ctol, rescale
        self._sizes: tuple[int, ...] = ()
        self._known: set[tuple[int, ...]] = {()}
        self.limits = Limits()
        self.scales = np.empty(0)  # NaN where unknown
        self.least_scales = np.empty(0)  # at the limits, if the values grow exponentially
        self.rounding = np.empty(0)  # the least tolerance
        self.start_over()

    def __call__(self, outcome: Outcome) -> tuple[float, float, float]:
        """The largest violation, the breach that the ledger ranks by, and the sum for a rule."""
        if self.constraints and not outcome.sizes:  # it failed
            return np.inf, np.inf, np.inf
        self.admit(outcome.sizes)
        # A shielded point is infeasible however slightly it misses.
        return self.limits(outcome.values, not outcome.called)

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
        known = len(self._sizes)
        for constraint, size in zip(self.constraints[known:], sizes[known:], strict=False):
            sides = np.array([constraint.lower, constraint.upper])
            rounding = np.broadcast_to(_rounding(sides), size)
            tolerance = rounding if self.ctol is None else self.ctol
            self.limits.extend(size, constraint.lower, constraint.upper, tolerance)
            self.scales = np.append(self.scales, np.full(size, np.nan))
            self.least_scales = np.append(self.least_scales, np.full(size, np.nan))
            self.rounding = np.append(self.rounding, rounding)
            self._sizes += (size,)

    def start_over(self) -> None:
        """Take the scales from the next points, as those so far were no fair sample."""
        self.calibrated = not self.constraints
        self.sample: list[tuple[Array, Outcome]] = []
        self._weighed = 0  # values

    def calibrate(self, entries: Sequence[tuple[Array, Outcome]]) -> None:
        """Weights are set once, since a rule keeps its sums. Tolerances follow the sample."""
        outcomes = [outcome for _, outcome in (*self.sample, *entries)]
        nearest, quartile, self.scales = self.distances(outcomes, [0, 0.25, 0.5])
        with np.errstate(under="ignore"):
            at_limit = self.scales * (quartile / self.scales) ** QUARTILES_TO_LIMIT
        self.least_scales = np.minimum(nearest, at_limit)
        self.sample += [entry for entry in entries if entry[1].called and entry[1].sizes]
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

    @property
    def sure_scales(self) -> Array:
        """The scales, less what an exponential may overstate; 0 where unknown."""
        return np.nan_to_num(np.minimum(self.scales, LEEWAY * self.least_scales))

    def distances(self, outcomes: Sequence[Outcome], quantiles: list[float]) -> Array:
        """Quantiles of each value's distance from its limit; NaN if that is always 0 or unknown."""
        for outcome in outcomes:
            self.admit(outcome.sizes)
        lower, upper = self.limits.lower, self.limits.upper
        values = np.full((len(outcomes) + 1, len(lower)), np.nan)
        for row, outcome in zip(values, outcomes, strict=False):
            row[: len(outcome.values)] = outcome.values
        with np.errstate(all="ignore"):
            distances = np.fmin(np.abs(values - lower), np.abs(values - upper))
        usable = (distances > 1e-290) & (distances < 1e290)
        distances = np.sort(np.where(usable, distances, np.nan), axis=0)
        return distances[np.outer(quantiles, usable.sum(axis=0)).astype(int), np.arange(len(lower))]

    def violations(self, outcome: Outcome) -> Array:
        """Of each value, however slight: infinite for a NaN, and 0 for one not computed."""
        amounts = excess(outcome.values, self.limits.lower, self.limits.upper)
        return np.append(amounts, np.zeros(len(self.scales) - len(amounts)))

    def worst(self, outcome: Outcome) -> tuple[str, float]:
        """Which constraint the outcome violates most, and by how much."""
        amounts, limits = self.violations(outcome), self.limits
        with np.errstate(all="ignore"):
            breaches = amounts / limits.unit
        row = int(np.argmax(np.where(amounts > limits.tolerance * outcome.called, breaches, 0)))
        return self.name_of(row), amounts[row]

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
