"""`Auto` with many workers: the usual policy, and other searches in the places that it leaves."""

import dataclasses
import math

from skswarm._engine.plan.stages import Portfolio, Search, Subsearch
from skswarm._methods.auto import magnitudes, searches, tuned
from skswarm._methods.auto.descents import finish, restart
from skswarm._methods.auto.model_search import opening_trials
from skswarm._methods.auto.noisy import until_averaging
from skswarm._methods.auto.policy import Policy
from skswarm._methods.auto.state import State, step
from skswarm._methods.evolution.cmaes_rates import usual_size


@step
def population_beside(state: State) -> Search[State]:
    """A CMA-ES whose generation fits in one batch."""
    width, dim = state.context.width, state.dim
    size = max(int(tuned.POPULATION_SHARE * (width - dim)), usual_size(dim))
    if state.context.ledger.maxfev == math.inf:
        yield from searches.sample(state)  # whose pace shows what the time allows
    state = yield from magnitudes.sample_decades(state.in_new_round())
    most = tuned.MOST_GENERATIONS_EACH * max(dim, 10)
    generations = min(tuned.POPULATION_TIME * state.left / width, most)
    return (yield from finish(state, searches.cma_es(state, size * generations, size=size)))


def _restart_beside(state: State) -> Search[State]:
    kind = int(state.context.rng.integers(2 * tuned.UNIFORM_EVERY))
    return restart(state.in_new_round()._replace(restarts=kind))


def side_by_side(state: State, leader: Policy, beside: Policy = population_beside) -> Portfolio:
    context, without = state.context, state.without
    least = context.spec.dim + usual_size(context.spec.dim)  # the width for a population
    planned = context.width

    def subsearch(policy: Policy) -> Subsearch:
        own = Subsearch()
        state = State.of(dataclasses.replace(context, width=planned, subsearch=own), without)
        is_cut = context.is_noisy and policy is not leader
        own.stages = until_averaging(policy, state) if is_cut else policy(state)
        return own

    def spare_subsearch(taken: int, subsearches: int) -> Subsearch:
        nonlocal planned
        if taken >= max(2 * planned, least):  # more workers have come than were foreseen
            planned = taken
            return subsearch(beside)
        return subsearch(beside if subsearches >= tuned.MOST_RESTARTS else _restart_beside)

    subsearches = (
        [subsearch(leader), subsearch(beside)] if planned >= least else [subsearch(leader)]
    )
    trials = opening_trials(state)
    opening = None if trials is None else trials.next_subsearch
    return Portfolio("sample", context.width, subsearches, spare_subsearch, opening)
