"""The default plan: descents find a few points of the front, and a population fills it in.

The descents that are due run side by side, and children take the places that they leave.
"""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from skswarm._engine.plan.stages import (
    Evaluate,
    Portfolio,
    Search,
    Stage,
    Subsearch,
    T,
    whole_rounds,
)
from skswarm._methods.auto.state import relayed
from skswarm._pareto.descents import Descents
from skswarm._pareto.model_search import FrontSearch
from skswarm._pareto.population import Population
from skswarm._pareto.study import Study
from skswarm._space.sizes import Sizes
from skswarm._surrogate.trials import ModelTrials, allowance_for_models
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array

FIRST_WAIT = 3  # before a descent, in multiples of the last one's cost
PUSH_BACKOFF, RESTART_BACKOFF = 3, 4  # factors on the wait, after a descent that gained nothing
FILLING = 4  # evaluations in descents for each child, under equalities
MOST_DESCENTS = 128  # at once; under constraints each has a thread


def default_plan(study: Study, starts: Array) -> Search[None]:
    starts = yield from _open_with_models(study, starts)
    population = Population(study)
    yield from population.start(starts)
    while not np.isfinite(population.members.costs).any():
        yield from population.breed(population.brood)
    agenda = Agenda(study, population)
    while True:
        if study.width > 1 or study.is_asynchronous:
            yield Portfolio(
                "local", sys.maxsize, [], agenda.next_subsearch, counts_iterations=False
            )
        else:
            for search in agenda.due():
                yield from search
        yield from population.breed(population.brood)


def _open_with_models(study: Study, starts: Array) -> Search[Array]:
    """Returns the starts that are still to be evaluated."""
    variables, prior, ledger = study.box.variables, study.problem.prior, study.ledger
    allowance = allowance_for_models(study.box.dim, study.budget if prior is None else 0)
    if (
        not ledger.nfev + len(starts) < allowance <= ledger.maxiter * study.width
        or study.box.can_grow
    ):
        return starts
    guesses = variables.encode(starts)
    box = UnitBox(variables, Sizes(variables, guesses), (variables.lower, variables.upper), guesses)
    run = ledger, study.evaluator.feasibility, prior
    allowance = whole_rounds(allowance - ledger.nfev, study.width)
    trials = ModelTrials(FrontSearch(box, study.rng), guesses, allowance, *run)
    if study.width > 1 or study.is_asynchronous:
        yield Portfolio("model", study.width, [], opening=trials.next_subsearch)
    else:
        yield from trials
    return starts[:0]


@dataclass
class _Turn:
    """A kind of descent, which is due the later the less it has gained."""

    descend: Callable[[], Search[bool]]
    backoff: float
    due: float  # in evaluations since the opening
    wait: float = FIRST_WAIT


class Agenda:
    def __init__(self, study: Study, population: Population) -> None:
        self._study, self._population, self._ledger = study, population, study.ledger
        self._descents = descents = Descents(study, population)
        self._opening = descents.opening() if descents.can_descend else []
        self._unfinished, self._opened_at = len(self._opening), study.ledger.nfev
        wait = FIRST_WAIT * population.size
        self._turns = [
            _Turn(descents.search_ends, math.inf, wait),
            _Turn(descents.finish_ends, RESTART_BACKOFF, 3 * wait),
            _Turn(descents.push, PUSH_BACKOFF, wait),
            _Turn(descents.restart, RESTART_BACKOFF, 2 * wait),
        ]
        limits = study.evaluator.feasibility.limits
        # Children almost never meet an equality, so there most points must come from descents.
        # Each offers a point and a gradient by turns, and a fifth of the places is for children.
        fillers = min(math.ceil(1.6 * study.width / (study.box.dim + 1)), MOST_DESCENTS)
        self._idle_fillers = fillers if (limits.lower == limits.upper).any() else 0
        self._filled = 0  # evaluations

    def due(self) -> Iterator[Search[None]]:
        while self._opening:
            yield self._open(self._opening.pop(0))
        if self._unfinished or not self._descents.can_descend:
            return
        for turn in self._turns:
            if self._ledger.nfev >= self._opened_at + turn.due:
                yield self._take(turn)
        population, filled = self._population, -1
        while self._idle_fillers and filled < self._filled < FILLING * (
            population.born + population.brood
        ):
            filled = self._filled
            yield self._fill()

    def next_subsearch(self, taken: int, subsearches: int) -> Subsearch | None:
        for search in self.due():
            if (first := next(search, None)) is not None:
                return Subsearch.of(_resumed(first, search))
        # One at a time if they can, or quick ones would spend the budget before a descent got far.
        count = 1 if self._study.is_asynchronous else -taken % self._study.width
        return Subsearch.of(self._population.breed(count)) if count else None

    def _open(self, search: Search[None]) -> Search[None]:
        yield from search
        self._unfinished, self._opened_at = self._unfinished - 1, self._ledger.nfev

    def _take(self, turn: _Turn) -> Search[None]:
        turn.due = math.inf
        has_gained, cost = yield from _counted(turn.descend())
        turn.wait = max(turn.wait / 2, 1) if has_gained else turn.backoff * turn.wait
        turn.due = (
            self._ledger.nfev - self._opened_at + turn.wait * max(cost, self._population.size)
        )

    def _fill(self) -> Search[None]:
        self._idle_fillers -= 1
        _, cost = yield from _counted(self._descents.fill_gap())
        self._idle_fillers, self._filled = self._idle_fillers + 1, self._filled + cost


def _counted(search: Search[T]) -> Search[tuple[T, int]]:
    """What it finds, and how many points it asks for."""
    count = 0

    def counted(stage: Stage) -> Iterator[Stage]:
        nonlocal count
        count += len(stage.points) if isinstance(stage, Evaluate) else 0
        yield stage

    with contextlib.closing(search):
        found = yield from relayed(search, counted)
    return found, count


def _resumed(first: Stage, search: Search[None]) -> Search[None]:
    with contextlib.closing(search):
        yield first
        yield from search
