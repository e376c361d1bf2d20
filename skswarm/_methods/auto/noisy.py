"""`Auto` with `noisy=True`: a search finds the basin, and averages find its bottom."""

import bisect
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Evolve, Search, Stage
from skswarm._methods.auto import magnitudes, response_surface, searches, separability, tuned
from skswarm._methods.auto.opening import before_widening, descend_from_x0, first_sample
from skswarm._methods.auto.policy import Policy, after_sample
from skswarm._methods.auto.state import State, relayed, step
from skswarm._methods.evolution.cmaes_rates import usual_size


def noisy_policy(state: State) -> Search[State]:
    state = state._replace(kept_back=tuned.AVERAGING_SHARE)
    state = yield from before_widening(state, first_sample(state))
    for point in (state.best.point, state.typical_point):
        state = yield from before_widening(state, searches.measure_noise(state, point))
    nfev = state.nfev
    state = yield from populations_for_loud_noise(state)
    if state.nfev == nfev:
        for search in (descend_from_x0, after_sample):
            state = yield from relayed(search(state), partial(_in_slices, state))
    if state.kept_back == tuned.LAST_SHARE:
        state.context.nominate(state.best.point)
        return state
    length = max(state.nfev, state.round_length) * (1 / (1 - tuned.AVERAGING_SHARE) - 1)
    return (yield from average(state._replace(kept_back=0).in_new_round(length)))


def until_averaging(policy: Policy, state: State) -> Search[None]:
    """For a search beside the plan, which must leave it the evaluations that choose the answer."""
    state = state._replace(kept_back=tuned.AVERAGING_SHARE)
    stages = relayed(policy(state), partial(_in_slices, state))
    yield from itertools.takewhile(lambda _: not state.is_spent, stages)


@step
def populations_for_loud_noise(state: State) -> Search[State]:
    """Ranks bear noise that differences cannot.

    Noise that shrinks with the cost needs no averaging, so little is kept back while it falls.
    """
    costs, ledger, best = state.sample_costs, state.context.ledger, state.best.point
    typical = np.sort(costs)[len(costs) // 2]
    is_loud = state.noise.at(typical) > tuned.LOUD * (typical - costs.min())
    if state.is_constrained or magnitudes.matter(state) or not is_loud:
        return state
    near, crosses = (
        best if (state.box.guesses == best).all(1).any() else None,
        state.suits_crossover,
    )
    if near is None and not crosses and state.left > tuned.AMPLE_EACH * state.dim:
        crosses = yield from separability.adds_up_within_noise(state)
    times, sizes, gained = [0], [np.inf], 0
    for turn in itertools.count():
        before, state = state.best, state._replace(kept_back=tuned.LAST_SHARE).in_new_round()
        if turn % 2 == crosses:
            population = searches.cma_es(state, state.left, None if turn > 1 else near)
        else:
            population = searches.lshade(state, state.left)
        for piece in relayed(population, partial(_in_slices, state)):
            yield piece
            times.append(ledger.nfev)
            sizes.append(abs(ledger.cost))
            earlier = sizes[bisect.bisect(times, (1 - tuned.RECENT) * ledger.nfev) - 1]
            is_falling = sizes[-1] < earlier / 2
            state = state._replace(
                kept_back=tuned.LAST_SHARE if is_falling else tuned.AVERAGING_SHARE
            )
            if state.is_spent:
                return state
        gained = state.nfev if not turn or state.has_beaten(before) else gained
        idle = state.nfev - gained
        may_end = not state.context.has_limit and idle > state.round_length / 2
        if may_end and (state.nfev > tuned.FAIR_SEARCH or not (yield from _seems_level(state))):
            break
    state.context.conclude(
        f"The search converged. A further {idle} evaluations gained no more than the noise."
    )
    return state._replace(kept_back=tuned.AVERAGING_SHARE)


@step
def average(state: State) -> Search[State]:
    """The mean of a local CMA-ES, and then a response surface around it."""
    if state.context.variables.unordered.all():
        return state
    fits = response_surface.can_fit(state, (1 - tuned.CLOUD_SHARE) * state.left)
    allowance = (tuned.CLOUD_SHARE if fits else tuned.LONE_CLOUD_SHARE) * state.left
    if is_blurred := (yield from response_surface.has_noisy_limits(state)):
        allowance = max(tuned.CLOUD_SHARE * state.left, state.left - tuned.LIMIT_POINTS)
    width = min(state.context.width, allowance / tuned.FEWEST_GENERATIONS)
    size = max(usual_size(state.dim), allowance / (8 * state.dim + 20), width)
    stage = searches.cma_es_stage(state, allowance - size, state.best.point, local=True, size=size)
    yield stage
    cloud = stage.rule.members[0][: stage.rule.size]
    if stage.rule.iteration > 0:
        state.context.nominate(cloud.mean(axis=0))
        if fits:
            yield from response_surface.settle(state, cloud)
    if is_blurred and stage.rule.started:
        yield from response_surface.settle_within_limits(state, cloud)
    return state


def _seems_level(state: State) -> Search[bool]:
    """Whether the best point is hardly better than a typical one, so that a well could hide."""
    copies = np.tile(state.best.point, (tuned.GAP_REPEATS, 1))
    again = yield from searches.costs_of(state, "probe", copies)
    again = again[np.isfinite(again)]
    typical = np.median(state.sample_costs)
    return len(again) < 2 or bool(typical - again.mean() < tuned.NO_GAP * again.std(ddof=1))


def _in_slices(state: State, stage: Stage) -> Iterator[Stage]:
    """So that a population can end early: at the noise, or because others spent the budget."""
    if not isinstance(stage, Evolve):
        yield stage
        return
    last: tuple[float, float] | None = math.inf, math.inf
    while last is not None:
        yield replace(stage, until=min(stage.until, stage.rule.spent + stage.rule.size))
        if stage.over or state.is_spent:
            return
        if stage.name == "cma-es":
            last = yield from _look(state, stage.rule, *last)


def _look(
    state: State, rule: Rule, level: float, width: float
) -> Search[tuple[float, float] | None]:
    """The median cost and the width to compare with next, or None if it only shrinks by chance.

    A rugged cost stays level too, but there a second evaluation agrees with the first.
    """
    points, costs = (part[: rule.size].copy() for part in rule.members[:2])
    if state.is_constrained or len(costs) < tuned.FEWEST_MEMBERS or not np.isfinite(costs).all():
        return level, width
    now = np.median(costs), state.shares_of(points).std(axis=0).mean()
    if now[1] > width / 2:
        return level, width
    if level - now[0] > tuned.LEAST_FALL * costs.std() or state.left < len(costs):
        return now
    again = yield from searches.costs_of(state, "probe", points)
    return None if np.corrcoef(again, costs)[0, 1] < tuned.CHANCE else now
