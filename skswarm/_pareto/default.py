"""The default plan: descents find a few points of the front, and a population fills it in."""

import contextlib

import numpy as np

from skswarm._pareto.agenda import Agenda
from skswarm._pareto.crew import Crew
from skswarm._pareto.errands import run_alone
from skswarm._pareto.handout import in_rounds, on_demand
from skswarm._pareto.population import Population
from skswarm._pareto.scouts import Scouts
from skswarm._pareto.study import Study
from skswarm._types import Array

FILLING = 4  # evaluations in descents for each in a generation, under equalities


def default_plan(study: Study, starts: Array) -> None:
    population = Population(study, starts)
    scouts, streams = Scouts(study, population), study.evaluator.backend.streams
    while not np.isfinite(population.members.costs).any():
        population.breed()
    if study.width == 1 and not streams:
        return _by_turns(study, population, scouts)
    with contextlib.closing(Crew(study, population, scouts)) as crew:
        (on_demand if streams else in_rounds)(study, crew)


def _by_turns(study: Study, population: Population, scouts: Scouts) -> None:
    while not scouts.can_descend:
        population.breed()
    for errand in scouts.opening(is_wide=False):
        run_alone(errand, study.evaluate)
    agenda, ledger = Agenda(study, population, scouts), study.ledger
    while True:
        for errand in agenda.due():
            run_alone(errand, study.evaluate)
        end, nfev = ledger.nfev + FILLING * population.brood * agenda.must_fill, -1
        while nfev < (nfev := ledger.nfev) < end:
            run_alone(scouts.fill_gap(), study.evaluate)
        population.breed()
