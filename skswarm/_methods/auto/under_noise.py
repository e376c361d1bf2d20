"""`Auto` with `noisy=True`: the usual policy finds the basin, and averages find its bottom."""

import dataclasses
from collections.abc import Iterator

from skswarm._engine.plan.stages import Evolve, Stage
from skswarm._methods.auto import response
from skswarm._methods.auto.policy import Policy
from skswarm._methods.auto.searches import Searches
from skswarm._methods.evolution.cmaes_rates import usual_size

SEARCH_SHARE = 0.65
RELATIVE_SHARE = 0.15  # kept back where the noise falls with the cost, and so hides less
CMAES_SHARE = 0.3  # of the rest, before a response surface


def noisy_stages(policy: Policy) -> Iterator[Stage]:
    search, nominate = policy.search, policy.context.nominate
    assert nominate is not None
    search.kept_back = 1 - SEARCH_SHARE
    for stage in policy.stages():
        if isinstance(stage, Evolve) and policy.context.lane:
            yield from _in_slices(stage, search)
        else:
            yield stage
        if search.noise.is_stale(search.best.cost):
            yield from search.noise.measure(search.best.point)
        if (
            search.noise.relative
            and not search.noise.absolute
            and search.kept_back > RELATIVE_SHARE
        ):
            search.kept_back = RELATIVE_SHARE
            search.begin_round()
    search.kept_back = 0
    search.begin_round(max(search.nfev, search.length) * (1 / SEARCH_SHARE - 1))
    fits = response.can_fit(search, (1 - CMAES_SHARE) * search.left)
    allowance = (CMAES_SHARE if fits else 0.9) * search.left
    generations = 8 * search.dim + 20
    size = max(usual_size(search.dim), allowance / generations, search.context.width)
    yield from search.adapt_covariance(allowance - size, search.best.point, sliding=True, size=size)
    if len(cloud := search.population):
        nominate(cloud.mean(axis=0))
        if fits and len(cloud) > search.dim:
            nominate((yield from response.settle(search, cloud, search.left - 1)))


def _in_slices(stage: Evolve, search: Searches) -> Iterator[Stage]:
    """Other lanes spend the budget too, so a stage must be able to end before its allowance."""
    while True:
        until = min(stage.until, stage.rule.spent + stage.rule.size)
        yield dataclasses.replace(stage, until=until)
        if stage.over or search.is_spent:
            return
