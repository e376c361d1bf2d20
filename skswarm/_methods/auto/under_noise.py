"""`Auto` with `noisy=True`: a search finds the basin, and averages find its bottom."""

import bisect
import dataclasses
import itertools
from collections.abc import Generator, Iterator

import numpy as np

from skswarm._engine.plan.stages import Evolve, Stage
from skswarm._methods.auto import coupling, response
from skswarm._methods.auto.policy import FAIR_SEARCH, Policy
from skswarm._methods.auto.rounds import AMPLE
from skswarm._methods.auto.searches import Searches
from skswarm._methods.auto.stall import Stall
from skswarm._methods.evolution.cmaes_rates import usual_size

SEARCH_SHARE = 0.65
LAST_SHARE = 0.01  # all that is kept back while the cost still falls by halves
RECENT = 0.25  # the last part of the evaluations so far, in which it must do so
LOUD = 0.01  # noise, beside the gap from a typical sampled point to the best
LEVEL, REPEATS = 2, 12  # the same gap, in standard deviations of so many samples, that is none
CMAES_SHARE = 0.15  # of the rest, before a response surface
FEWEST_GENERATIONS = 4  # of it, however many workers would then wait


def noisy_stages(policy: Policy) -> Iterator[Stage]:
    search, nominate = policy.search, policy.context.nominate
    assert nominate is not None
    search.kept_back = 1 - SEARCH_SHARE
    yield from policy.opening.before_widening(policy.opening.sample())
    for point in (search.best.point, policy.opening.typical_point):
        yield from policy.opening.before_widening(search.noise.measure(point))
    if not _drowns_slopes(policy):
        yield from _follow_policy(policy)
    elif (yield from _evolve_while_falling(policy)):
        return nominate(search.best.point)
    search.kept_back = 0
    search.begin_round(max(search.nfev, search.length) * (1 / SEARCH_SHARE - 1))
    fits = response.can_fit(search, (1 - CMAES_SHARE) * search.left)
    allowance = (CMAES_SHARE if fits else 0.9) * search.left
    generations = 8 * search.dim + 20
    width = min(search.context.width, allowance / FEWEST_GENERATIONS)
    size = max(usual_size(search.dim), allowance / generations, width)
    if search.context.variables.unordered.all():
        return
    stage = search.covariance_stage(allowance - size, search.best.point, sliding=True, size=size)
    yield stage
    if stage.rule.iteration > 0:
        cloud = stage.rule.members[0][: stage.rule.size]
        nominate(cloud.mean(axis=0))
        if fits:
            yield from response.settle(search, cloud, nominate)


def until_averaging(stages: Iterator[Stage], search: Searches) -> Iterator[Stage]:
    """For a lane beside the plan, which must leave it the evaluations that choose the answer."""
    search.kept_back = 1 - SEARCH_SHARE
    return itertools.takewhile(lambda _: not search.is_spent, _in_slices(stages, search))


def _drowns_slopes(policy: Policy) -> bool:
    search, costs = policy.search, policy.opening.costs
    typical = np.sort(costs)[len(costs) // 2]
    is_plain = not (search.constrained or policy.descents.magnitudes.matter)
    return is_plain and search.noise.at(typical) > LOUD * (typical - costs.min())


def _follow_policy(policy: Policy) -> Iterator[Stage]:
    search = policy.search
    for stage in _in_slices(policy.after_sample(), search):
        yield stage
        if search.noise.is_stale(search.best.cost):
            yield from search.noise.measure(search.best.point)


def _evolve_while_falling(policy: Policy) -> Generator[Stage, None, bool]:
    """Ranks bear noise that differences cannot. Returns whether the cost fell to the end.

    Noise that shrinks with the cost needs no averaging, so each population plans to spend it all.
    """
    search, ledger = policy.search, policy.ledger
    near = search.best.point if (search.box.guesses == search.best.point).all(1).any() else None
    crosses = policy.opening.suits_crossover
    if near is None and not crosses and search.left > AMPLE * search.dim:
        crosses = yield from coupling.adds_up_within_noise(search)
    times, sizes, gained = [0], [np.inf], 0
    for turn in itertools.count():
        search.kept_back, before = LAST_SHARE, search.best
        search.begin_round()
        if turn % 2 == crosses:
            population = search.adapt_covariance(search.left, None if turn > 1 else near)
        else:
            population = search.evolve(search.left)
        for piece in _in_slices(population, search):
            yield piece
            times.append(ledger.nfev)
            sizes.append(abs(ledger.cost))
            earlier = sizes[bisect.bisect(times, (1 - RECENT) * ledger.nfev) - 1]
            search.kept_back = LAST_SHARE if sizes[-1] < earlier / 2 else 1 - SEARCH_SHARE
        if search.is_spent:
            return search.kept_back == LAST_SHARE
        gained = search.nfev if not turn or search.has_beaten(before) else gained
        idle = search.nfev - gained
        may_end = not policy.context.has_limit and idle > search.length / 2
        if may_end and (search.nfev > FAIR_SEARCH or not (yield from _seems_level(policy))):
            policy.context.conclude(
                f"The search converged. A further {idle} evaluations gained no more than the noise."
            )
            break
    return False


def _seems_level(policy: Policy) -> Generator[Stage, None, bool]:
    """Whether the best point is hardly better than a typical one, so that a well could hide."""
    search, typical = policy.search, np.median(policy.opening.costs)
    again = yield from search.costs_of("probe", np.tile(search.best.point, (REPEATS, 1)))
    again = again[np.isfinite(again)]
    return len(again) < 2 or bool(typical - again.mean() < LEVEL * again.std(ddof=1))


def _in_slices(stages: Iterator[Stage], search: Searches) -> Iterator[Stage]:
    """So that a stage can end before its allowance: stalled, or because other lanes spent it."""
    for stage in stages:
        if not isinstance(stage, Evolve):
            yield stage
            continue
        stall = Stall(search, stage.rule) if stage.name == "cma-es" else None
        while True:
            until = min(stage.until, stage.rule.spent + stage.rule.size)
            yield dataclasses.replace(stage, until=until)
            if stage.over or search.is_spent or (stall and (yield from stall.has_come())):
                break
