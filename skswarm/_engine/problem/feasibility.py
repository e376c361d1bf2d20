"""Turns constraint values into violations, each judged on its constraint's own scale."""

import itertools
from collections.abc import Sequence

import numpy as np

from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.excess import Limits, excess
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.outputs import Form, names_in
from skswarm._engine.problem.tolerance import NEAR, ROUNDING, NearMiss
from skswarm._space.variables import Variables
from skswarm._types import Array, Indices

FAIR_SAMPLE = 4  # points
SHALLOW = 1e-2
RESIDUE_BITS, LARGEST_FACTOR = 5, 1e3  # of a cancellation, and on the pinned values in it
NEARBY_ROWS = 200  # in the order of evaluation, besides two gradients


class Feasibility:
    """A value's scale is its median distance from its limit, over the first points.

    Scales weigh the violations against each other, and have no say in whether a limit holds. How
    many values each constraint has is learnt from the first outcome that shows it.
    """

    def __init__(
        self, constraints: list[Constraint], variables: Variables, ctol: float | None, rescale: bool
    ) -> None:
        self.constraints, self.ctol, self._rescale = constraints, ctol, rescale
        self._variables = variables
        self.sizes: tuple[int, ...] = ()
        self._known: set[tuple[int, ...]] = {()}
        self.limits = Limits()
        self.scales = np.empty(0)  # NaN where unknown
        self.has_ctol = np.empty(0, dtype=bool)
        self.form: Form = ()  # of the outputs, if they have names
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
        for constraint, before, now in zip(self.constraints, self.sizes, sizes, strict=False):
            if before != now:
                raise ValueError(
                    f"{constraint.name} gave {before} values at one point and {now} at "
                    "another. It must always give as many: return only the largest or the least, "
                    "or pad them with a number that is within the limits."
                )
        self._known.add(sizes)
        known = len(self.sizes)
        for constraint, size in zip(self.constraints[known:], sizes[known:], strict=False):
            ctol = self.ctol if constraint.ctol is None else constraint.ctol
            tolerance = _rounding(constraint) if ctol is None else ctol
            self.has_ctol = np.append(self.has_ctol, np.full(size, ctol is not None))
            parts = constraint.lower, constraint.upper, np.atleast_1d(tolerance)
            self.limits.extend(size, *(constraint.spread(part, size) for part in parts))
            self.scales = np.append(self.scales, np.full(size, np.nan))
            self.sizes += (size,)

    def start_over(self) -> None:
        """Take the scales from the next points, as those so far were no fair sample."""
        self.calibrated = not self.constraints
        self.sample: list[tuple[Array, Outcome]] = []
        self._weighed = 0  # values

    def calibrate(self, entries: Sequence[tuple[Array, Outcome]]) -> None:
        """Weights are set once, since a rule keeps its sums."""
        self.scales = self._median_distances([outcome for _, outcome in (*self.sample, *entries)])
        self.sample += [entry for entry in entries if entry[1].called and entry[1].sizes]
        self.calibrated = len(self.sample) >= FAIR_SAMPLE
        limits, units = self.limits, np.nan_to_num(self.scales, nan=1.0)
        if self._rescale:
            limits.weight[self._weighed :] = 1 / units[self._weighed :]
            self._weighed = len(units)
        if self.ctol is None:
            limits.unit[:] = units
            with np.errstate(under="ignore"):
                limits.near[:] = NEAR * np.nan_to_num(self.scales) * ~self.has_ctol
            self._forgive_pinned_terms()

    def _forgive_pinned_terms(self) -> None:
        """No neighbour shows those. A constant may miss by what 0.1 + 0.2 - 0.3 leaves of them."""
        variables, limits = self._variables, self.limits
        if not self.sample or (len(variables.free) and not self.calibrated):
            return
        first, *others = (self.violations(outcome) for _, outcome in self.sample)
        with np.errstate(all="ignore"):
            pinned = np.abs(np.delete(variables.template, variables.free)).sum()
            is_residue = np.frexp(first)[0] * 2**RESIDUE_BITS % 1 == 0
            is_residue &= first <= LARGEST_FACTOR * ROUNDING * pinned
        is_residue &= np.equal([first, *others], first).all(axis=0)
        limits.tolerance[is_residue] = np.maximum(limits.tolerance, first)[is_residue]

    def near_miss(self, x: Array, values: Array) -> NearMiss:
        return NearMiss(x, values, self.limits, self._variables)

    def near_rows(self, values: Array) -> Indices:
        """Those that miss, and so slightly that they may hold."""
        misses, limits = excess(values, self.limits.lower, self.limits.upper), self.limits
        is_near = (misses <= np.maximum(limits.near, limits.tolerance)).all(axis=1)
        return np.flatnonzero(is_near & (misses > limits.tolerance).any(axis=1))

    def holds_among(self, row: int, points: Array, values: Array) -> bool:
        """Without new evaluations: by the points that were evaluated at about the same time."""
        reach = NEARBY_ROWS + 2 * points.shape[1]
        nearby = np.r_[max(row - reach, 0) : row, row + 1 : min(row + reach, len(points))]
        return self.near_miss(points[row], values[row]).holds_beside(points[nearby], values[nearby])

    def weigh_by_depth(self) -> bool:
        """Raise the weight of values that can miss by only a small part of their scale."""
        limits = self.limits
        shallow = (limits.deepest > limits.tolerance) & (limits.deepest * limits.weight < SHALLOW)
        shallow &= self._rescale
        limits.weight[shallow] = 1 / limits.deepest[shallow]
        return bool(shallow.any())

    def _median_distances(self, outcomes: Sequence[Outcome]) -> Array:
        """Of each value from its limit; NaN if that is always 0 or unknown."""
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
        return distances[usable.sum(axis=0) // 2, np.arange(len(lower))]

    def violations(self, outcome: Outcome) -> Array:
        """Of each value, however slight: infinite for a NaN, and 0 for one not computed."""
        amounts = excess(outcome.values, self.limits.lower, self.limits.upper)
        return np.append(amounts, np.zeros(len(self.scales) - len(amounts)))

    def worst(self, outcome: Outcome) -> str:
        """The largest violation on its own scale, and the one that is maxcv if that is another."""
        amounts, limits = self.violations(outcome), self.limits
        amounts[amounts <= limits.tolerance * outcome.called] = 0
        with np.errstate(all="ignore"):
            rows = dict.fromkeys(int(np.argmax(each)) for each in (amounts / limits.unit, amounts))
        return ", and ".join(f"{self.name_of(i)} is violated by {amounts[i]:.6g}" for i in rows)

    def name_of(self, row: int) -> str:
        return self.names(prose=True)[row]

    def names(self, prose: bool = False) -> list[str]:
        """Of each value: that of its output if it has one, as in the columns."""
        names: list[str] = []
        for constraint, size in zip(self.constraints, self.sizes, strict=False):
            name, shapes = constraint.name, dict(self.form if constraint.is_output else ())
            keys = constraint.labels or shapes if constraint.key is None else [constraint.key]
            own = names_in(tuple((key, shapes.get(key, ())) for key in map(str, keys)))
            if len(own) == size and shapes:
                names += map(repr, own) if prose else own
            else:
                pattern = "{name}" if size == 1 else "value {i} of {name}"
                names += (pattern.format(name=name, i=i) for i in range(size))
        return names

    def unnamed_outputs(self) -> slice:
        """Where they lie among the values."""
        ends = itertools.accumulate(self.sizes)
        for constraint, size, end in zip(self.constraints, self.sizes, ends, strict=False):
            if constraint.is_output and constraint.key is None:
                return slice(end - size, end)
        return slice(0)


def _rounding(constraint: Constraint) -> Array:
    """The last digit of a value that is as large as the nearer of its limits to zero."""
    nearer = np.minimum(np.abs(constraint.lower), np.abs(constraint.upper))
    with np.errstate(under="ignore"):
        return ROUNDING / 4 * np.where(nearer < np.inf, nearer, 0)
