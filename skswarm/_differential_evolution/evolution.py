"""Drives the engine through SciPy's generations."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from skswarm._differential_evolution.feasible_only import Delegated, FeasibleOnly
from skswarm._differential_evolution.scipy_rule import SciPyRule
from skswarm._differential_evolution.violations import Violations
from skswarm._engine.parallel.backends import Backend, Deliver
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Context, Evolve, Method, Stage
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.returns import as_cost
from skswarm._engine.problem.settings import Settings
from skswarm._engine.problem.simulation import Simulation
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.scheduler import Scheduler
from skswarm._types import Array, Function


class SciPyMethod(Method):
    """One stage of `SciPyRule`, from the population that `sample(rng)` gives."""

    random_state = None

    def __init__(self, sample: Function, parameters: dict[str, Any]) -> None:
        self.sample, self.parameters = sample, parameters

    def _checked_parameters(self) -> dict[str, Any]:
        return self.parameters

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        first = self.sample(context.rng)
        spec = dataclasses.replace(context.spec, guesses=first)
        yield Evolve("de", SciPyRule(spec, population_size=len(first), **parameters))


class Mapped(Backend):
    """A map-like `workers`. As in SciPy it maps points to plain costs, and may look at both."""

    def __init__(self, simulation: Simulation, mapper: Function, func: Function) -> None:
        super().__init__(simulation)
        self._mapper, self._cost = mapper, partial(_call, func, simulation.args)

    def run(self, points: Array, deliver: Deliver) -> None:
        costs = list(self._mapper(self._cost, points.copy()))
        if len(costs) != len(points):
            raise ValueError(f"workers returned {len(costs)} costs for {len(points)} points.")
        for index, cost in enumerate(costs):
            deliver(index, Outcome(as_cost(cost)))


def _call(func: Function, args: tuple[Any, ...], x: Array) -> Any:
    return func(x, *args)


class Evolution(Scheduler[Minimization]):
    """The engine's problem has no constraints: only the feasible points are handed to it."""

    rule: Rule

    def __init__(
        self,
        method: SciPyMethod,
        problem: PosedProblem,
        settings: Settings,
        violations: Violations,
        mapped: Mapped | None,
    ) -> None:
        self.violations, self._mapped = violations, mapped
        self._deferred = method.parameters["updating"] == "deferred"
        self._polish_calls = 0
        super().__init__(method, problem, settings, kind=Minimization)
        if mapped is not None:
            self.evaluator.backend, self.objective = mapped, None

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        with self.resources:
            self.next_stage()
            objective = self.objective or Delegated(self.decoder, self.ledger, self._costs)
            measure = self.violations.of_rows if self.violations else None
            self._feasible_only = FeasibleOnly(objective, self.rule, measure)
            yield

    @property
    def nfev(self) -> int:
        """SciPy counts the calls of a vectorized objective, and not its points."""
        calls = self._feasible_only.batches + self._polish_calls
        calls += self.objective is not None and self.objective.has_split
        return calls if self.settings.vectorized else self.ledger.nfev

    @property
    def population(self) -> tuple[Array, Array]:
        points, costs, _ = self.rule.members
        return self.decoder(points), costs

    def evolve_to(self, generation: float) -> None:
        """Go on to the end of that generation, unless the run ends sooner."""
        self.loop.load(self.rule, math.inf, generation)
        try:
            self.loop.run(self._feasible_only)
        except (TypeError, ValueError) as error:
            # SciPy raises RuntimeError for these two kinds when it evaluates a whole population.
            if not self._feasible_only.evaluating or (self.rule.started and not self._deferred):
                raise
            need = "func(x, *args) must return a scalar value"
            if self.settings.vectorized:
                need = "The vectorized function must return shape (S,) for x of shape (N, S)"
            elif self._mapped:
                need += ", and workers must work like map(func, iterable)"
            raise RuntimeError(f"Evaluating the population raised {error!r}. {need}.") from error

    def cost_at(self, x: Array) -> float:
        """One more evaluation, after the last generation."""
        self.ledger.set_limits(math.inf, math.inf, math.inf)
        self._polish_calls += 1
        return self._costs(np.array(x, dtype=np.float64, ndmin=2))[0]

    def _costs(self, points: Array) -> list[float]:
        return [outcome.cost for outcome in self.evaluator.evaluate(points).outcomes]
