"""The default plan for many workers: descents run side by side, and children fill the rest."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from skswarm._engine.run.tickets import Claim
from skswarm._pareto.agenda import Agenda
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.errands import Errand, Runner
from skswarm._pareto.population import Population
from skswarm._pareto.scouts import Scouts
from skswarm._pareto.study import Study
from skswarm._types import Array

MOST_RUNNERS = 128  # each has a thread


class Nursery:
    """Children join the population once a generation of them is back. A mark is a child's kind."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self._parts: list[Designs] = []
        self._kinds: list[int] = []

    def claim(self, most: int) -> tuple[Sequence[int], Array]:
        x, kinds = self._population.children(most)
        return kinds.tolist(), x

    def tell(self, marks: Sequence[int], designs: Designs) -> None:
        self._parts.append(designs)
        self._kinds += marks
        if len(self._kinds) >= self._population.brood:
            self._population.admit_children(joined(self._parts), np.array(self._kinds))
            self._parts, self._kinds = [], []


class Crew:
    def __init__(self, study: Study, population: Population, scouts: Scouts) -> None:
        self._study, self._population, self._scouts = study, population, scouts
        self._nursery = Nursery(population)
        self._agenda: Agenda | None = None
        self._runners: list[Runner] = []
        # A descent offers a point and a gradient by turns; a fifth of the places is for children.
        self._fillers = min(math.ceil(1.6 * study.width / (study.box.dim + 1)), MOST_RUNNERS)
        self._start(scouts.opening(is_wide=True) if scouts.can_descend else [])

    def advance(self) -> int:
        """Returns how many points to offer now: the longest batch, or else a generation."""
        for runner in self._runners:
            runner.advance()
        self._runners = [runner for runner in self._runners if not runner.is_over]
        if self._agenda is None and self._scouts.can_descend and not self._runners:
            self._agenda = Agenda(self._study, self._population, self._scouts)
        if self._agenda is not None:
            self._start(self._agenda.due())
            lacking = (self._fillers - len(self._runners)) * self._agenda.must_fill
            self._start(self._scouts.fill_gap() for _ in range(lacking))
        longest = max((runner.unclaimed for runner in self._runners), default=0)
        return longest or self._population.brood

    def claim(self, most: int, most_children: int) -> Claim:
        """Short batches go first, since they are steps in long chains."""
        waiting = [runner for runner in self._runners if runner.unclaimed]
        if not waiting:
            return Claim(self._nursery, *self._nursery.claim(most_children))
        runner = min(waiting, key=lambda runner: runner.unclaimed)
        return Claim(runner, *runner.claim(most))

    def close(self) -> None:
        for runner in self._runners:
            runner.close()

    def _start(self, errands: Iterable[Errand[Any]]) -> None:
        for errand in errands:
            self._runners.append(runner := Runner(errand))
            runner.advance()
