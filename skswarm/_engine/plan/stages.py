"""What a method's plan is made of, and what it may know about the run."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.outcome import Outcome, Table
from skswarm._engine.problem.prior import Prior
from skswarm._engine.state.ledger import Ledger
from skswarm._kernels.stream import Stream
from skswarm._space.sizes import Sizes
from skswarm._space.transform import Transform
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask, Seed

SAME_PLACE = 1e-3  # in sizes


@dataclass(frozen=True)
class RuleSpec:
    """What a rule is built from. A plan may vary it with `dataclasses.replace`."""

    lower: Array  # a finite box over the free variables
    upper: Array
    typical: Array  # each variable's size
    discrete: Mask
    guesses: Array  # (k, dim) points that the first population must include
    stream: Stream
    budget: float  # points; this and the next two are infinite where there is no limit
    max_iterations: float
    max_seconds: float
    tol: float
    handling: str  # "none", "feasibility", "static" or "adaptive"
    penalty: float | None
    least_violation: float  # in the weighted sum; what is forgiven shrinks to this, then to 0
    transform: Transform | None = None  # if there is one, all of the above are in its coordinates

    @property
    def dim(self) -> int:
        return len(self.lower)

    def bent(self, thresholds: Array) -> "RuleSpec":
        """This spec, from the user's units to those of a `Transform` with these thresholds."""
        if (thresholds == np.inf).all():
            return self
        transform = Transform(self.lower, self.upper, thresholds, self.guesses)
        lower, upper = transform.forward(self.lower), transform.forward(self.upper)
        return replace(
            self,
            lower=lower,
            upper=upper,
            typical=np.where(transform.bent, upper - lower, self.typical),
            discrete=self.discrete & ~transform.bent,
            guesses=transform.forward(self.guesses),
            transform=transform,
        )


@dataclass
class Evaluate:
    """Evaluate these points, which are in the user's variables."""

    name: str
    points: Array
    outcomes: Sequence[Outcome] = ()  # afterwards; only of the leading rows, if the run has stopped
    takes_table: bool = False  # in their place, where that is quicker
    table: Table | None = None
    may_widen: bool = False
    counts_iterations: bool = False

    @property
    def over(self) -> bool:
        return self.table is not None or len(self.outcomes) == len(self.points)


@dataclass
class Evolve:
    """Run a rule until it finishes or has proposed `until` points. It can be taken up again."""

    name: str
    rule: Rule
    until: float = math.inf
    counts_iterations: bool = True
    may_widen: bool = True  # an open window, afterwards
    is_steady: bool = False  # the rule can run one member at a time
    quorum: float = 1  # the share of a batch to wait for; the rest get the median's score

    @property
    def over(self) -> bool:
        return self.rule.finished or (self.rule.started and self.rule.spent >= self.until)


@dataclass
class Refine:
    """Run one of SciPy's local solvers on the continuous variables."""

    name: str
    point: Array  # the start; afterwards, the best point of this stage
    scale: Array  # a typical step in each variable, in the transform's coordinates if there is one
    transform: Transform | None = None
    central: bool = False  # central differences, at twice the cost of forward ones
    boldness: float = 1  # SLSQP's first step in units of `scale`, unless it has the next
    curvature: float = 0  # in those units; it is measured if it is not given
    allowance: float = math.inf  # evaluations
    cutoff: float = math.inf  # the cost to beat
    may_quit: bool = False  # once that is out of reach
    close_enough: Array | float = 0  # it ends once each variable moves by no more than this
    options: dict[str, Any] = field(default_factory=dict)
    counts_iterations: bool = True
    may_widen: bool = True
    only_restores: bool = False  # it takes the shortest way to a feasible point
    only_measures: bool = False  # the noise at `point`, into the next two fields
    noise: float = 0  # the cost's standard deviation
    roughness: float = 0  # the noise of any value, over its change across `sizes`
    sizes: Array | float = 0
    cost: float = math.inf  # afterwards: at `point`
    violation: float = math.inf
    secants: Sequence[tuple[Array, Array]] = ()  # the last iterates, each with its gradient
    was_abandoned: bool = False  # as stuck, as too dear, or for the cutoff amid long steps


@dataclass
class Subsearch:
    """A plan that shares its rounds with others."""

    stages: "Search[Any]" = field(init=False)
    spent: int = 0  # points, which the engine counts

    @classmethod
    def of(cls, stages: Iterable["Stage"]) -> "Subsearch":
        def each() -> Search[None]:
            yield from stages

        subsearch = cls()
        subsearch.stages = each()
        return subsearch


@dataclass
class Portfolio:
    """Run plans side by side in rounds of up to `width` points.

    It lasts until the first subsearch ends or, if there is none, until a round would be empty.
    """

    name: str
    width: int
    subsearches: list[Subsearch]
    # For places that would stay empty. It is told how many are taken, and by how many spares.
    spare_subsearch: Callable[[int, int], Subsearch | None] | None = None
    # Until it gives None, it fills every place, and the subsearches wait.
    opening: Callable[[], Subsearch | None] | None = None
    counts_iterations: bool = True
    over: bool = False
    may_pause: bool = True  # for the schedule to look at the window and the tolerances
    may_widen: bool = True


Stage: TypeAlias = Evaluate | Evolve | Refine | Portfolio
T = TypeVar("T")
Search: TypeAlias = Generator[Stage, None, T]  # it yields stages, and returns what it found


class Descent(NamedTuple):
    """What one has learnt of the cost."""

    end: Array
    cost: float
    length: int  # about its evaluations, had it no jac
    derivatives: Callable[[], tuple[Array, Any]]  # the last gradient, and an inverse Hessian


@dataclass
class Descents:
    """The longest descent to the best minimum has learnt most about it."""

    sizes: Sizes
    longest: Descent | None = None

    def offer(self, descent: Descent) -> None:
        if (known := self.to(descent.end)) is not None:
            self.longest = max(known, descent, key=lambda each: each.length)
        elif descent.cost < (math.inf if self.longest is None else self.longest.cost):
            self.longest = descent

    def to(self, point: Array) -> Descent | None:
        known, reach = self.longest, SAME_PLACE * self.sizes.at(point, 0.1)
        return known if known and (np.abs(known.end - point) <= reach).all() else None


@dataclass(frozen=True)
class Context:
    spec: RuleSpec  # in which variables declared with log=True are logarithms
    straight: RuleSpec  # the same in the user's units, for a plan that draws its own transforms
    sizes: Sizes
    measure_sizes: Callable[[Array, Mask], Generator[Stage, None, Mask]]  # at a point
    outskirts: tuple[Array, Array]  # the limits that a wider window would have
    ledger: Ledger  # to read: the counts, the limits and the best point
    feasibility: Feasibility
    prior: Prior | None
    variables: Variables
    rng: np.random.Generator  # for decisions made in Python
    may_refine: bool  # polish is on, and there is a continuous variable
    may_choose_handling: bool  # the user left constraint_handling at "auto"
    has_gradient: bool
    has_limit: bool  # the user set maxfev, maxiter, maxtime or a target
    conclude: Callable[..., None]  # with a message, and a status unless the plan has converged
    # Given the size of a typical cost. If the cost varies, the plan starts again as `is_noisy`.
    test_for_chance: Callable[[float], Search[None]]
    is_noisy: bool
    nominate: Callable[[Array], None]  # under noise: the point that the plan believes best
    note_minimum: Callable[[Array], None]  # a feasible point at which a descent has converged
    descents: Descents
    width: int = 1  # how many points are wanted at once
    is_asynchronous: bool = False
    subsearch: Subsearch | None = None  # of an `Portfolio` stage, if this plan is one

    @property
    def spent(self) -> int:
        """This plan's own evaluations."""
        return self.ledger.nfev if self.subsearch is None else self.subsearch.spent

    @property
    def best_point(self) -> Array:
        return self.variables.encode(self.ledger.x)[0]

    def remaining_spec(self, straight: bool = False) -> RuleSpec:
        """The spec, with the limits that are left now."""
        ledger = self.ledger
        return replace(
            self.straight if straight else self.spec,
            budget=max(ledger.maxfev - ledger.nfev, 1),
            max_iterations=max(ledger.maxiter - ledger.nit, 0),
            max_seconds=max(ledger.maxtime - ledger.elapsed, 1e-9),
        )


def whole_rounds(size: float, width: int) -> int:
    return width * math.ceil(size / width)


class Method:
    """What the engine asks of an optimizer."""

    random_state: Seed
    _polishes_by_default = False
    _closes_with_polish = True  # if polish is on
    _trusts_x0 = False  # for the variables' sizes, where a gradient makes their test dear
    _name: ClassVar[str]
    _has_portfolio = False  # given a width
    _nominates = False  # a point of its own, under noise
    _gives_evidence = False  # so it has not converged unless it says so
    _is_steady = False  # its rule can run one member at a time
    _finds_magnitudes = False  # of variables that are tiny beside their ranges

    def _checked_parameters(self) -> dict[str, Any]:
        raise NotImplementedError

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        raise NotImplementedError

    def _widened(self, parameters: dict[str, Any], width: int) -> dict[str, Any]:
        """The parameters with which the method offers `width` points at once."""
        return parameters

    def _default_maxfev(self, dim: int) -> int:
        return min(5000 * max(dim, 2), 1_000_000)

    def _polish_share(self, budget: float, dim: int) -> float:
        """The evaluations that the search leaves for polish: up to a fifth, or 100 gradients."""
        return min(budget // 5, 100 * (dim + 2))
