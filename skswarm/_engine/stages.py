"""What a method's plan is made of, and what it may know about the run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeAlias

import numpy as np

from skswarm._engine.ledger import Ledger
from skswarm._engine.rule import Rule
from skswarm._kernels.stream import Stream
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask, Seed


@dataclass(frozen=True)
class Setting:
    """What a rule is built from. A plan may vary it with `dataclasses.replace`."""

    lower: Array  # a finite box over the free variables
    upper: Array
    discrete: Mask
    guesses: Array  # (k, dim) points that the first population must include
    stream: Stream
    budget: float  # points; this and the next two are infinite where there is no limit
    max_iterations: float
    max_seconds: float
    tol: float
    handling: str  # "none", "feasibility", "static" or "adaptive"
    penalty: float | None
    ctol: float

    @property
    def dim(self) -> int:
        return len(self.lower)


@dataclass
class Evolve:
    """Run a rule until it finishes or has proposed `until` points. It can be taken up again."""

    name: str
    rule: Rule
    until: float = math.inf

    @property
    def over(self) -> bool:
        return self.rule.finished or (self.rule.started and self.rule.spent >= self.until)


@dataclass
class Refine:
    """Run one of SciPy's local solvers on the continuous variables."""

    name: str
    point: Array  # the start; afterwards, the best point of this stage
    scale: Array  # a typical step in each variable
    central: bool = False  # central differences, at twice the cost of forward ones
    boldness: float = 1  # SLSQP's first step, in units of `scale`
    allowance: float = math.inf  # evaluations
    options: dict[str, Any] = field(default_factory=dict)
    counts_iterations: bool = True
    cost: float = math.inf  # afterwards: at `point`
    violation: float = math.inf


Stage: TypeAlias = Evolve | Refine


@dataclass(frozen=True)
class Context:
    setting: Setting
    ledger: Ledger  # to read: the counts, the limits and the best point
    variables: Variables
    rng: np.random.Generator  # for decisions made in Python
    may_refine: bool  # polish is on, and there is a continuous variable
    may_choose_handling: bool  # the user left constraint_handling at "auto"
    has_gradient: bool
    has_limit: bool  # the user set maxfev, maxiter, maxtime or a target

    @property
    def best_point(self) -> Array:
        return self.variables.encode(self.ledger.x)[0]

    def remaining_setting(self) -> Setting:
        """The setting, with the limits that are left now."""
        ledger = self.ledger
        return replace(
            self.setting,
            budget=max(ledger.maxfev - ledger.nfev, 1),
            max_iterations=max(ledger.maxiter - ledger.nit, 0),
            max_seconds=max(ledger.maxtime - ledger.elapsed, 1e-9),
        )


class Method(Protocol):
    """What the engine asks of an optimizer."""

    random_state: Seed
    _polishes_by_default: bool

    def _default_maxfev(self, dim: int) -> int: ...

    def _polish_share(self, budget: float, dim: int) -> float: ...

    def _checked_parameters(self) -> dict[str, Any]: ...

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]: ...
