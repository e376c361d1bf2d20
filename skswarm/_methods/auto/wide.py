"""`Auto` with a `batch_size`: the usual policy, and other searches in the places that it leaves."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

from skswarm._engine.plan.stages import Abreast, Context, Lane, Stage
from skswarm._methods.auto.policy import Policy
from skswarm._methods.auto.under_noise import until_averaging
from skswarm._methods.evolution.cmaes_rates import usual_size

POPULATION_SHARE = 0.8  # of the places that the policy's descent leaves
POPULATION_TIME = 0.8  # of the rounds; a descent has the rest
MOST_GENERATIONS = 30  # per variable
MOST_RESTARTS = 256  # at once; under constraints each has a thread
RESTART_KINDS = 8  # that the policy takes in turn

Program: TypeAlias = Callable[[Policy], Iterator[Stage]]


def population(policy: Policy) -> Iterator[Stage]:
    """A CMA-ES whose generation fits in one round."""
    width, dim = policy.context.width, policy.dim
    size = max(int(POPULATION_SHARE * (width - dim)), usual_size(dim))
    if policy.ledger.maxfev == math.inf:
        yield from policy.search.sample()  # whose pace shows what the time allows
    policy.search.begin_round()
    yield from policy.descents.magnitudes.sample_decades()
    generations = min(
        POPULATION_TIME * policy.search.left / width,
        MOST_GENERATIONS * max(dim, 10),
    )
    yield from policy.descents.finish(policy.search.adapt_covariance(size * generations, size=size))


def restarts(policy: Policy) -> Iterator[Stage]:
    policy.search.begin_round()
    policy.descents.restarts = int(policy.context.rng.integers(RESTART_KINDS))
    yield from policy.descents.restart()


def wide_stages(
    context: Context, beside: Program = population, leader: Program = Policy.stages
) -> Iterator[Stage]:
    least = context.brief.dim + usual_size(context.brief.dim)  # the width for a population
    planned = context.width

    def lane(program: Program, width: int) -> Lane:
        own = Lane()
        own.stages = program(policy := Policy(dataclasses.replace(context, width=width, lane=own)))
        if context.is_noisy and program is not leader:
            own.stages = until_averaging(own.stages, policy.search)
        return own

    def spare_lane(taken: int, lanes: int) -> Lane:
        nonlocal planned
        if taken >= max(2 * planned, least):  # more workers have come than were foreseen
            planned = taken
            return lane(beside, planned)
        return lane(beside if lanes >= MOST_RESTARTS else restarts, planned)

    lanes = [lane(leader, planned)] + [lane(beside, planned)] * (planned >= least)
    yield Abreast("sample", context.width, lanes, spare_lane)
