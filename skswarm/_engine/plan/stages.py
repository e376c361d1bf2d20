"""What a method's plan is made of, and what it may know about the run."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.problem.outcome import Outcome, Table
from skswarm._engine.state.ledger import Ledger
from skswarm._kernels.stream import Stream
from skswarm._space.chart import Chart
from skswarm._space.sizes import Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask, Seed


@dataclass(frozen=True)
class Brief:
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
    chart: Chart | None = None  # if there is one, all of the above are in its coordinates

    @property
    def dim(self) -> int:
        return len(self.lower)

    def bent(self, knees: Array) -> "Brief":
        """This brief, which has no chart, in the coordinates of a `Chart` with these knees."""
        if (knees == np.inf).all():
            return self
        chart = Chart(self.lower, self.upper, knees, self.guesses)
        lower, upper = chart.forward(self.lower), chart.forward(self.upper)
        return replace(
            self,
            lower=lower,
            upper=upper,
            typical=np.where(chart.bent, upper - lower, self.typical),
            discrete=self.discrete & ~chart.bent,
            guesses=chart.forward(self.guesses),
            chart=chart,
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
    quorum: float = 1  # the share of a batch that a lane waits for; the rest get the median's score

    @property
    def over(self) -> bool:
        return self.rule.finished or (self.rule.started and self.rule.spent >= self.until)


@dataclass
class Refine:
    """Run one of SciPy's local solvers on the continuous variables."""

    name: str
    point: Array  # the start; afterwards, the best point of this stage
    scale: Array  # a typical step in each variable, in the chart's coordinates if there is one
    chart: Chart | None = None
    central: bool = False  # central differences, at twice the cost of forward ones
    boldness: float = 1  # SLSQP's first step, in units of `scale`
    allowance: float = math.inf  # evaluations
    rival: float = math.inf  # the cost to beat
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


@dataclass
class Lane:
    """A plan that shares its rounds with others."""

    stages: "Search[Any]" = field(init=False)
    spent: int = 0  # points, which the engine counts

    @classmethod
    def of(cls, stages: Iterable["Stage"]) -> "Lane":
        def each() -> Search[None]:
            yield from stages

        lane = cls()
        lane.stages = each()
        return lane


@dataclass
class Abreast:
    """Run plans side by side in rounds of up to `width` points.

    It lasts until the first of `lanes` ends or, if there are none, until a round would be empty.
    """

    name: str
    width: int
    lanes: list[Lane]
    # For places that would stay empty. It is told how many are taken, and by how many spare lanes.
    spare_lane: Callable[[int, int], Lane | None] | None = None
    counts_iterations: bool = True
    over: bool = False
    may_pause: bool = True  # for the schedule to look at the window and the tolerances
    may_widen: bool = True


Stage: TypeAlias = Evaluate | Evolve | Refine | Abreast
T = TypeVar("T")
Search: TypeAlias = Generator[Stage, None, T]  # it yields stages, and returns what it found


@dataclass(frozen=True)
class Context:
    brief: Brief  # in which variables declared with log=True are logarithms
    straight: Brief  # the same in the user's units, for a plan that draws its own charts
    sizes: Sizes
    measure_sizes: Callable[[Array, Mask], Generator[Stage, None, Mask]]  # at a point
    outskirts: tuple[Array, Array]  # the limits that a wider window would have
    ledger: Ledger  # to read: the counts, the limits and the best point
    variables: Variables
    rng: np.random.Generator  # for decisions made in Python
    may_refine: bool  # polish is on, and there is a continuous variable
    may_choose_handling: bool  # the user left constraint_handling at "auto"
    has_gradient: bool
    has_limit: bool  # the user set maxfev, maxiter, maxtime or a target
    conclude: Callable[..., None]  # with a message, and a status unless the plan has converged
    is_noisy: bool
    nominate: Callable[[Array], None]  # under noise: the point that the plan believes best
    width: int = 1  # how many points are wanted at once
    is_asynchronous: bool = False
    lane: Lane | None = None  # of an `Abreast` stage, if this plan is one

    @property
    def spent(self) -> int:
        """This plan's own evaluations."""
        return self.ledger.nfev if self.lane is None else self.lane.spent

    @property
    def best_point(self) -> Array:
        return self.variables.encode(self.ledger.x)[0]

    def remaining_brief(self, straight: bool = False) -> Brief:
        """The brief, with the limits that are left now."""
        ledger = self.ledger
        return replace(
            self.straight if straight else self.brief,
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
    _name: ClassVar[str]
    _has_lanes = False  # given a width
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
