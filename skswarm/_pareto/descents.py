"""Runs the engine's searches on a blend of the costs, to push a point onto the front."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skswarm._engine.constraints import OutputConstraint
from skswarm._engine.plan.stages import Context, Method, Stage
from skswarm._engine.problem.constraint_forms import read_constraints
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.problem.simulation import Simulation
from skswarm._engine.run.driver import Driver
from skswarm._methods.auto import descents, searches
from skswarm._methods.auto.state import State
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.study import Evaluate, Study
from skswarm._types import Array

COARSE = 1e-3  # a descent's last step, beside the variables' sizes
IDLE_GRADIENTS, MATERIAL = 4, 5e-4  # so many that gain less, in the front's extent, end a descent
FAN = 4  # steps that a line search tries at once, if there are workers to spare

Aim: TypeAlias = Callable[[Array], Array]  # one cost from each row of several


class Trip(NamedTuple):
    end: Designs  # the one point that suits the aim best
    seen: Designs


def descend(
    study: Study, start: Designs, aim: Aim, allowance: float, step: float, evaluate: Evaluate
) -> Trip:
    def stages(state: State) -> Iterator[Stage]:
        return descents.descend(
            state._replace(coarseness=COARSE), state.best.point, allowance, step
        )

    # Under constraints the way leads through infeasible points, which show no gain.
    patience = math.inf if study.problem.constraints else IDLE_GRADIENTS * (study.box.dim + 2)
    return _trip(study, start, aim, allowance, stages, evaluate, patience)


def search_lines(
    study: Study, start: Designs, aim: Aim, allowance: float, evaluate: Evaluate
) -> Trip:
    return _trip(
        study,
        start,
        aim,
        allowance,
        lambda s: iter([searches.line_searches(s, allowance)]),
        evaluate,
    )


def best_for(aim: Aim, designs: Designs) -> Designs:
    return designs.at(np.lexsort((aim(designs.costs), designs.violations))[:1])


class _Over(Exception):
    """Ends the inner run without its polish, and without warnings about an answer that is none."""


class _Progress:
    """The last digits of one point are worth less than other points."""

    def __init__(self, allowance: float, patience: float) -> None:
        self._left, self._patience, self._idle, self._mark = allowance, patience, 0, math.inf

    def note(self, feasible_costs: Array, count: int) -> None:
        self._left -= count
        self._idle += count * (self._mark < math.inf)
        if (least := feasible_costs.min(initial=math.inf)) < self._mark - MATERIAL:
            self._idle, self._mark = 0, least
        if self._idle > self._patience or self._left < 0:
            raise _Over


class _Stages(Method):
    _name, random_state = "pareto", None
    _polishes_by_default = _finds_magnitudes = True

    def __init__(self, stages: Callable[[State], Iterator[Stage]]) -> None:
        self._stages = stages

    def _checked_parameters(self) -> dict[str, Any]:
        return {}

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        state = State.of(context).in_new_round()
        yield from searches.evaluate(state, "start", context.straight.guesses)
        yield from self._stages(state)
        raise _Over


def _trip(
    study: Study,
    start: Designs,
    aim: Aim,
    allowance: float,
    stages: Callable[[State], Iterator[Stage]],
    evaluate: Evaluate,
    patience: float = math.inf,
) -> Trip:
    seen, constraints, progress = [start], _constraints(study), _Progress(allowance + 1, patience)

    def blended(columns: Array) -> Any:
        x = np.ascontiguousarray(columns.T)
        is_start = x.shape == start.x.shape and (x == start.x).all()
        seen.append(designs := start if is_start else evaluate(x))
        costs = aim(designs.costs)
        progress.note(costs[designs.violations == 0], designs.size)
        return (costs, designs.values.T) if constraints else costs

    variables = dataclasses.replace(study.problem.variables, x0=start.x, layout=None)
    problem = PosedProblem(variables, constraints, Simulation(blended, (), constraints), None, True)
    ample = 2 * int(allowance) + 9  # so that `_Over` comes first
    settings = Settings(maxfev=ample, rng=int(study.rng.integers(2**62)), ctol=study.settings.ctol)
    if study.width > max(study.box.dim, FAN):
        settings.batch_size = FAN
    with contextlib.suppress(_Over):
        Driver(_Stages(stages), problem, settings).run()
    whole = joined(seen)
    return Trip(best_for(aim, whole), whole)


def _constraints(study: Study) -> list[Any]:
    limits = study.evaluator.feasibility.limits
    return (
        read_constraints(OutputConstraint(limits.lower, limits.upper), 0)
        if limits.lower.size
        else []
    )
