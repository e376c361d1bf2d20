"""What a step of `Auto` is given. It is immutable, and the step returns it with its findings."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from skswarm._engine.local.secants import MOST_DENSE_VARIABLES
from skswarm._engine.plan.stages import Context, Descent, RuleSpec, Search, Stage
from skswarm._engine.state.feasibility_order import is_ahead
from skswarm._methods.auto import tuned
from skswarm._types import Array, Mask

T = TypeVar("T")
Step = TypeVar("Step", bound=Callable[..., "Search[State]"])


class Found(NamedTuple):
    point: Array
    cost: float
    violation: float

    def beats(self, other: "Found", tol: float = 1e-10) -> bool:
        """Whether it is better by more than rounding explains."""
        return is_ahead(self.cost, self.violation, other.cost, other.violation, tol)


NOTHING = Found(np.empty(0), math.inf, math.inf)


class Noise(NamedTuple):
    """Its standard deviation is taken to be `absolute + relative * abs(cost)`."""

    absolute: float = 0
    relative: float = 0
    roughness: float = 0  # the largest noise of cost or constraint, beside how much it varies
    measured: tuple[tuple[float, float], ...] = ()  # the sizes of a cost and of its noise

    def at(self, costs: Any) -> Any:
        return self.absolute + self.relative * abs(costs)

    def luck(self, cost: float) -> float:
        """The gain at this cost that may be chance alone."""
        return tuned.LUCK * self.at(cost) if math.isfinite(cost) else 0

    def is_stale(self, cost: float) -> bool:
        """Whether noise was found, but only at costs far larger than this."""
        return bool(self.absolute) and tuned.OTHER_SIZE**2 * abs(cost) < min(self.measured)[0]

    def including(self, cost: float, deviation: float) -> "Noise":
        measured, other = (*self.measured, (abs(cost), deviation)), tuned.OTHER_SIZE
        (low, low_noise), (high, high_noise) = min(measured), max(measured)
        relative = high_noise / high if high > other * low and high_noise > other * low_noise else 0
        absolute = low_noise if low_noise > other * relative * low else 0
        return Noise(absolute, relative, self.roughness, measured)


class State(NamedTuple):
    context: Context
    without: frozenset[str]  # the names of steps to leave out

    # Where and how to search.
    box: RuleSpec
    thresholds: Array  # of the transform in which searches go on
    coarseness: float = 0  # a descent may end at steps of this share of the sizes
    round_length: float = math.inf  # in evaluations, as is the next
    round_end: float = math.inf
    kept_back: float = 0  # a share of the budget and of the time

    # What has been found.
    sample: Array = np.empty((0, 0))  # the first one
    sample_costs: Array = np.empty(0)
    noise: Noise = Noise()
    is_separable: bool = False  # the variables act alone
    is_sparse: bool = False  # or in small groups
    convex_sample: Array = np.empty((0, 0))  # points from all over, if the cost seems convex
    end: Found = NOTHING  # of the latest search
    descent: Descent | None = None  # the latest
    was_abandoned: bool = False  # that search, short of its minimum
    longest_descent: int = 0  # of those that gained, in evaluations
    is_cut_short: bool = False  # the descent to the best point ran out of evaluations
    settled_cost: float = math.nan  # that central differences could hardly lower
    restarts: int = 0
    returns: int = 0  # restarts that ended at the best point
    hops: int = 0
    settings: Mapping[bytes, Found] = {}  # of the switches, each with the best of its fit
    examined: Mask | bool = False  # variables whose ranges were searched towards zero
    revived_at: Found = NOTHING  # the best point when idle variables were last drawn
    slid_at: Found = NOTHING  # and when the edge of failure was last followed
    evidence: str = ""  # that the best minimum is known

    @classmethod
    def of(cls, context: Context, without: frozenset[str] = frozenset()) -> "State":
        return cls(context, without, context.straight, context.variables.thresholds)

    @property
    def dim(self) -> int:
        return self.box.dim

    @property
    def is_constrained(self) -> bool:
        return self.box.handling != "none"

    @property
    def uses_scipy(self) -> bool:
        return self.context.may_refine and (self._needs_scipy or self.context.has_gradient)

    @property
    def can_descend(self) -> bool:
        return self.uses_scipy or not (self._needs_scipy or self.box.discrete.all())

    @property
    def has_free_gradient(self) -> bool:
        return self.context.has_gradient and self.uses_scipy and not self.is_constrained

    @property
    def _needs_scipy(self) -> bool:
        return self.is_constrained or self.dim > MOST_DENSE_VARIABLES

    @property
    def suits_crossover(self) -> bool:
        """Whether it should come before CMA-ES, which also cannot change an unordered choice."""
        return bool(self.is_sparse or self.context.variables.unordered.any())

    @property
    def typical_point(self) -> Array:
        return self.sample[np.argsort(self.sample_costs, kind="stable")[len(self.sample) // 2]]

    @property
    def best(self) -> Found:
        """The run's incumbent, as it is now."""
        ledger = self.context.ledger
        return Found(self.context.best_point, ledger.cost, ledger.breach)

    @property
    def cutoff(self) -> float:
        """The cost that a search must be able to reach, to be worth going on with."""
        return self.context.ledger.cost if self.context.ledger.feasible else math.inf

    def has_beaten(self, before: Found, tol: float = 1e-10) -> bool:
        """Whether the best point is better by more than rounding or a lucky draw explains."""
        best = self.best
        return best._replace(cost=best.cost + self.noise.luck(best.cost)).beats(before, tol)

    def is_near_best(self, point: Array, share: float, floor: float) -> bool:
        best = self.best.point
        return bool((np.abs(point - best) <= share * self.context.sizes.at(best, floor)).all())

    @property
    def nfev(self) -> int:
        return self.context.spent

    @property
    def left(self) -> float:
        """The evaluations that remain in this round."""
        unspent = self._budget - self.context.ledger.nfev
        return max(min(self.round_end - self.nfev, unspent), 0)

    @property
    def is_spent(self) -> bool:
        """Whether only what is kept back remains."""
        ledger, share = self.context.ledger, 1 - self.kept_back
        return share < 1 and (
            ledger.nfev + tuned.LEAST_DESCENT_EACH * self.dim >= self._budget
            or ledger.elapsed >= share * ledger.maxtime
            or ledger.nit >= share * ledger.maxiter
        )

    def in_new_round(self, length: float | None = None) -> "State":
        length = length or self._first_length()
        return self._replace(round_length=length, round_end=self.nfev + length)

    @property
    def _budget(self) -> float:
        return (1 - self.kept_back) * self.context.ledger.maxfev

    def _first_length(self) -> float:
        ledger, dim, budget = self.context.ledger, self.dim, self._budget
        if budget == ledger.maxiter == math.inf and ledger.maxtime < math.inf:
            budget = (1 - self.kept_back) * ledger.nfev * ledger.maxtime / max(ledger.elapsed, 1e-9)
        if self.context.has_limit and budget < math.inf:
            return min(budget, tuned.LONGEST_ROUND_EACH * dim)
        return max(tuned.OPEN_ROUND_EACH * min(max(dim, 4), 100), 20 * dim)

    def shares_of(self, points: Array) -> Array:
        """Where points lie in the box, from 0 to 1 along the transform's coordinates."""
        box = self.box.bent(self.thresholds)
        places = points if box.transform is None else box.transform.forward(points)
        return (places - box.lower) / (box.upper - box.lower)

    def point_at(self, shares: Array) -> Array:
        box = self.box.bent(self.thresholds)
        places = box.lower + shares * (box.upper - box.lower)
        points = places if box.transform is None else box.transform.back(places)
        return np.clip(points, self.box.lower, self.box.upper)

    def thresholds_around(self, point: Array, also: Mask | bool = False) -> Array:
        """The thresholds, and the point's own size wherever the range is vast beside that."""
        sizes = self.context.sizes
        own = sizes.own(point)
        return np.where(sizes.dwarfs(own) | also, np.minimum(own, self.thresholds), self.thresholds)

    def within(self, lower: Array, upper: Array) -> "State":
        return self._replace(box=replace(self.box, lower=lower, upper=upper))


def step(function: Step) -> Step:
    """Marks a search that can be left out by its name."""

    @functools.wraps(function)
    def unless_left_out(state: State, *args: Any, **kwargs: Any) -> Search[State]:
        if function.__name__ in state.without:
            return state
        return (yield from function(state, *args, **kwargs))

    STEPS.add(function.__name__)
    return unless_left_out  # type: ignore[return-value]


STEPS: set[str] = set()


def relayed(search: Search[T], through: Callable[[Stage], Iterator[Stage]]) -> Search[T]:
    """The search, with each of its stages replaced by those that `through` makes of it."""
    while True:
        try:
            stage = next(search)
        except StopIteration as end:
            return end.value
        yield from through(stage)
