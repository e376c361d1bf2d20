"""Blends the costs into one, and runs the searches of `minimize` on it."""

import contextlib
import dataclasses
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skswarm._engine.evaluation.evaluator import Batch, Evaluator
from skswarm._engine.local.solvers import refine
from skswarm._engine.parallel.backends import Backend
from skswarm._engine.plan.stages import Context, Evaluate, Method, Search, Stage, Subsearch
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.minimization import Minimization
from skswarm._engine.run.schedule import Setup
from skswarm._engine.run.suspended import SuspendedSearch
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._methods.auto.state import State
from skswarm._pareto.archive import Archive, Tabulator
from skswarm._pareto.designs import Designs
from skswarm._pareto.normalization import Scale
from skswarm._pareto.study import Study
from skswarm._space.decoder import Decoder
from skswarm._types import Array

OTHERS = 1e-3  # the weight of the other costs, in a blend for an end of the front
SOFT, SHARP = 0.12, 0.01  # of a corner, as a share of the front's extent
MATERIAL = 5e-4  # a gain, in the same units
GAPS_TRIED = 100
FAN = 4  # steps that a line search tries at once, if there are workers to spare

Scalarization: TypeAlias = Callable[[Array], Array]  # one cost from each row of several
Steps: TypeAlias = Callable[[State], Search[Any]]


def alone(index: int) -> Scalarization:
    return lambda costs: costs[:, index]


def weighted_sum(index: int, scale: Scale) -> Scalarization:
    """In which this cost leads, and the others break its ties."""
    weights = np.where(np.arange(len(scale.span)) == index, 1, OTHERS)
    return lambda costs: 1 + scale(costs) @ weights


def chebyshev(point: Array, scale: Scale, softness: float = SOFT) -> Scalarization:
    """The worst shortfall from these shares, softened. Unlike a sum, it reaches concave parts."""
    return lambda costs: 1 + softness * np.logaddexp.reduce((scale(costs) - point) / softness, 1)


def places_between(costs: Array, rng: np.random.Generator) -> Array:
    """Mostly near one of two points, or few places would be near the front's ends."""
    first, second = costs[rng.choice(len(costs), (2, GAPS_TRIED))]
    return first + rng.random((GAPS_TRIED, 1)) ** 3 * (second - first)


def loneliest(places: Array, known: Array) -> tuple[int, Array]:
    """Its row, and its distances. Along the diagonal, a place between points lies on the front."""
    places, known = (shares - shares.mean(axis=1, keepdims=True) for shares in (places, known))
    distances = np.linalg.norm(places[:, None] - known, axis=2)
    return (row := int(distances.min(axis=1).argmax())), distances[row]


def best_for(blend: Scalarization, designs: Designs) -> Designs:
    return designs.at(np.lexsort((blend(designs.costs), designs.violations))[:1])


class Minimum(NamedTuple):
    end: Designs  # the one point that is best for the blend
    front: Designs  # of all that the search saw


class _OfSteps(Method):
    _polishes_by_default = _finds_magnitudes = _gives_evidence = True

    def __init__(self, steps: Steps, allowance: float) -> None:
        self._steps, self._allowance = steps, allowance

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        yield from self._steps(State.of(context))
        context.ledger.stop(Status.CONVERGED)  # with no polish

    def _default_maxfev(self, dim: int) -> int:
        return int(self._allowance)

    def _polish_share(self, budget: float, dim: int) -> float:
        return 0


def minimum(
    study: Study,
    blend: Scalarization,
    start: Designs,
    steps: Steps,
    allowance: float,
    patience: float = math.inf,
) -> Search[Minimum]:
    """The search has a ledger of its own, in which the blend is the cost.

    It ends after `patience` evaluations with no gain that matters, since the last digits of one
    point are worth less than other points.
    """
    search, evaluator = _suspended(study, _OfSteps(steps, allowance + 1), start)
    ledger, seen = evaluator.ledger, Archive(Tabulator(study.evaluator.feasibility))
    seen.add(start)
    known = Outcome(0.0, start.values[0], study.evaluator.feasibility.sizes, True, start.costs[0])
    mark, gained_at = math.inf, math.inf
    with contextlib.closing(search):
        while ledger.nfev - gained_at <= patience and not search.is_over() and ledger.running:
            claim = search.claim(sys.maxsize)
            assert claim is not None
            stage = Evaluate(search.name, claim.points)
            if np.array_equal(stage.points, start.x) and np.isfinite(start.costs).all():
                stage.outcomes = [known]
            else:
                yield stage
            batch = Batch(evaluator, stage.points)
            costs = blend(study.tabulate.costs(stage.outcomes)).tolist()
            for row in batch.next_rows():
                seen.read(stage.points[row], outcome := stage.outcomes[row])
                batch.deliver(row, Outcome(costs[row], *outcome[1:]))
            batch.close()
            search.tell(claim.marks, batch.outcomes, batch.violations)
            if ledger.feasible and ledger.cost < mark - MATERIAL:
                mark, gained_at = ledger.cost, ledger.nfev
    if evaluator.best_outcome is None:
        return Minimum(start, start)
    end = study.tabulate.outcomes(ledger.x[None], [evaluator.best_outcome])
    if ledger.feasible and ledger.cost < math.inf:  # its neighbours may have shown that
        end.violations[0] = 0
        study.archive.add(end)
    return Minimum(end, seen.best().front())


def _suspended(study: Study, method: Method, start: Designs) -> tuple[SuspendedSearch, Evaluator]:
    variables = dataclasses.replace(study.problem.variables, x0=start.x)
    problem = dataclasses.replace(study.problem, variables=variables)
    settings, decoder = Settings(ctol=study.settings.ctol, noisy=False), Decoder(variables)
    ledger = Ledger(decoder.full_dim, -math.inf)
    feasibility = Feasibility(problem.constraints, variables, settings.ctol, True)
    evaluator = Evaluator(Backend(problem.simulation), ledger, feasibility, None, None)
    width = FAN if study.width > max(study.box.dim, FAN) else 1
    schedule = Minimization(Setup(method, {}, problem, settings, evaluator, study.seed(), width))
    solve = partial(
        refine, problem=problem, decoder=decoder, evaluator=evaluator, errors=study.errors
    )
    return SuspendedSearch(
        Subsearch.of(schedule.stages(schedule.guesses)), decoder, ledger, solve
    ), evaluator
