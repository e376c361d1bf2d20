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
from skswarm._methods.auto.searches import Found, Searches
from skswarm._methods.auto.stall import Stall
from skswarm._methods.evolution.cmaes_rates import usual_size

SEARCH_SHARE = 0.65
LAST_SHARE = 0.01  # all that is kept back while the cost still falls by halves
RECENT = 0.25  # the last part of the evaluations so far, in which it must do so
LOUD = 0.01  # noise, beside the gap from a typical sampled point to the best
LEVEL = 2  # the same gap, in lucky gains, under which no minimum has shown itself
LANE_SHARE = 0.5  # the plan must reach its end, though other lanes spend the same budget
CMAES_SHARE = 0.15  # of the rest, before a response surface


def noisy_stages(policy: Policy) -> Iterator[Stage]:
    search, nominate = policy.search, policy.context.nominate
    assert nominate is not None
    search.kept_back = 1 - SEARCH_SHARE
    search.own_share = LANE_SHARE if policy.context.lane else 1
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
    size = max(usual_size(search.dim), allowance / generations, search.context.width)
    if search.context.variables.unordered.all():
        return
    stage = search.covariance_stage(allowance - size, search.best.point, sliding=True, size=size)
    yield stage
    if stage.rule.iteration > 0:
        cloud = stage.rule.members[0][: stage.rule.size]
        nominate(cloud.mean(axis=0))
        if fits:
            nominate((yield from response.settle(search, cloud, search.left - 1)))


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
    times, sizes = [0], [np.inf]
    for turn in itertools.count():
        search.kept_back, before, nfev = LAST_SHARE, search.best, search.nfev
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
        if turn and not (policy.context.has_limit or _has_hope(policy, before)):
            policy.context.conclude(
                f"A further search of {search.nfev - nfev} evaluations gained no more than the "
                "noise explains."
            )
            break
    return False


def _has_hope(policy: Policy, before: Found) -> bool:
    """After a gain, or while all seems level, since a narrow well could hide there."""
    search, lowest = policy.search, policy.search.best.cost
    is_level = float(np.median(policy.opening.costs)) - lowest < LEVEL * search.noise.luck(lowest)
    return search.has_beaten(before) or (is_level and search.nfev < FAIR_SEARCH)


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
