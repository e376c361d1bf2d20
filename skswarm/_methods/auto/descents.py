"""Descents in all the variables, and where they start. Each leaves its minimum in `end`."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import lattice, magnitudes, searches, tuned
from skswarm._methods.auto.searches import leader
from skswarm._methods.auto.state import Found, State
from skswarm._types import Array


def descend(
    state: State,
    start: Array,
    allowance: float,
    step: float = tuned.FAR_STEP,
    may_quit: bool = False,
    thresholds: Array | None = None,
) -> Search[State]:
    before, nfev, cutoff = state.best, state.nfev, state.cutoff if may_quit else math.inf
    state = state._replace(end=Found(start, math.inf, math.inf))
    state = yield from lattice.walk_lattice(state, tuned.WALK_SHARE * allowance)
    if state.can_descend:
        start = state.end.point
        state = yield from searches.local_search(state, start, allowance, step, cutoff, thresholds)
    found, spent = state.end, state.nfev - nfev
    is_cut_short = spent > allowance - 2 * state.dim
    if not (is_cut_short or state.was_abandoned or found.violation) and found.cost < math.inf:
        state.context.note_minimum(found.point)
    if not state.best.beats(before):  # however slightly, since the noise may have fallen
        return state
    state = state._replace(
        longest_descent=max(state.longest_descent, spent), is_cut_short=is_cut_short
    )
    state = yield from lattice.refit_neighbours(state)
    if state.noise.is_stale(state.best.cost) and state.left > tuned.NOISE_TEST_EACH * state.dim:
        level = state.noise.absolute
        state = yield from searches.measure_noise(state, state.best.point)
        if state.noise.absolute < level / tuned.OTHER_SIZE:
            return (yield from descend_from_best(state, tuned.DESCENT_SHARE * state.left))
    return state._replace(end=found)


def descend_from_best(state: State, allowance: float) -> Search[State]:
    return descend(state, state.best.point, allowance, tuned.FINE_STEP)


def finish(state: State, population: Search[Found]) -> Search[State]:
    """Run a population, and descend from what it found."""
    before = state.best
    found = yield from population
    gained = state.has_beaten(before)
    start = state.best if gained else found
    state = yield from descend(state, start.point, state.left, tuned.FINE_STEP, not gained)
    return (yield from lattice.refit_neighbours(state)) if gained else state


def repeat(
    state: State,
    kinds: Sequence[Callable[[State, float], Search[State]]],
    share: float,
    patience: float = math.inf,
) -> Search[State]:
    """Descend again and again. A kind that gains goes again, and else the next has its turn.

    They are all coarse. A fine one follows if there was a gain.
    """
    before, dim = state.best, state.dim
    end, nfev, turn, misses = state.nfev + share * state.left, -1, 0, 0
    least = tuned.LEAST_DESCENT_EACH * (1 if state.has_free_gradient else dim)
    state = state._replace(coarseness=tuned.COARSE)
    while nfev < state.nfev < end - least and misses < patience:
        nfev, best = state.nfev, state.best  # with a cache, a point may cost nothing
        allowance = max(end - nfev, tuned.FAIR_DESCENT_EACH * dim)
        state = yield from kinds[turn % len(kinds)](state, allowance)
        if state.has_beaten(best, tuned.COARSE / 10):
            misses = 0
        else:
            turn, misses = turn + 1, misses + 1
    state = state._replace(coarseness=0)
    if state.has_beaten(before):
        # One that crawls must leave the other searches their turn, and can go on later.
        long = min(state.left, tuned.LONG_DESCENT_EACH * dim)
        state = yield from descend_from_best(state, max(tuned.FINISH_SHARE * state.left, long))
    return magnitudes.in_best_transform(state)


def restart(state: State, allowance: float = math.inf, may_quit: bool = True) -> Search[State]:
    """Every other one begins beyond an open window, which is only a guess from the start."""
    box, number = state.box, state.restarts
    if number % 2:
        state = state.within(*state.context.outskirts)
    is_contrary = number % (2 * tuned.UNIFORM_EVERY) == tuned.UNIFORM_EVERY - 1
    state, thresholds = magnitudes.in_best_transform(state, is_contrary), None
    if (number + 1) % tuned.UNIFORM_EVERY and magnitudes.matter(state):
        start = leader((yield from searches.evaluate(state, "sample", magnitudes.scaled(state))))
        thresholds = state.thresholds_around(start.point, True)
    else:
        start = leader((yield from searches.sample(state)))
    allowance = min(allowance, tuned.DESCENT_SHARE * state.left)
    state = yield from descend(
        state, start.point, allowance, may_quit=may_quit, thresholds=thresholds
    )
    state = state._replace(box=box, restarts=number + 1)
    return state._replace(returns=state.returns + (yield from _ended_in_best_basin(state)))


def hop(state: State, allowance: float = math.inf) -> Search[State]:
    """To a minimum near the best (Wales and Doye 1997). Neighbours in x are often related."""
    rng, dim, best = state.context.rng, state.dim, state.best.point
    state = state._replace(hops=state.hops + 1)
    reach = np.exp(rng.uniform(*np.log([tuned.SHORTEST_HOP, tuned.LONGEST_HOP])))
    if state.hops % 2 and dim > tuned.MOST_JUMPERS:
        places = (np.arange(dim) - rng.integers(dim)) % dim
        reach = tuned.JUMP * (places <= rng.integers(tuned.MOST_JUMPERS))
    shares = state.shares_of(best) + reach * rng.normal(size=dim)
    start = np.where(reach, state.point_at(shares.clip(0, 1)), best)
    allowance = min(allowance, tuned.DESCENT_SHARE * state.left)
    return descend(state, start, allowance, tuned.HOP_STEP, may_quit=True)


def hop_along_axis(state: State, allowance: float = math.inf) -> Search[State]:
    """To another dip of one variable, which often has a few good values whatever the others are."""
    rng, best, count = state.context.rng, state.best.point, tuned.AXIS_POINTS
    axes = np.flatnonzero(~state.box.discrete)
    axis, state = axes[state.hops % len(axes)], state._replace(hops=state.hops + 1)
    shares, points = (np.arange(count) + rng.random()) / count, np.tile(best, (count, 1))
    points[:, axis] = state.point_at(shares[:, None])[:, axis]
    costs = yield from searches.costs_of(state, "lines", points)
    padded = np.pad(costs, 1, constant_values=np.inf)
    is_dip = costs < np.minimum(padded[:-2], padded[2:])
    is_dip &= np.abs(shares - state.shares_of(best)[axis]) > tuned.SAME_DIP / count
    if not is_dip.any():
        return (yield from hop(state, allowance))
    start = points[is_dip][costs[is_dip].argmin()]
    allowance = min(allowance, tuned.DESCENT_SHARE * state.left)
    return (yield from descend(state, start, allowance, tuned.FINE_STEP, may_quit=True))


def has_wide_basins(state: State) -> bool:
    """Whether a descent went far and arrived, so that there are no ripples to average out.

    That matters where the round has room for only a few such, and none for CMA-ES besides.
    """
    least = max(tuned.FAIR_DESCENT_EACH * (state.dim + 1), state.round_length / tuned.FEW_DESCENTS)
    return state.longest_descent > least and not (state.is_cut_short or state.noise.roughness)


def _ended_in_best_basin(state: State) -> Search[bool]:
    found, share = state.end, max(tuned.SAME_BASIN, state.coarseness)
    if state.is_near_best(found.point, share, floor=0):
        return True
    if not state.is_near_best(found.point, share, floor=0.1):
        return False
    # Both are near zero for their range, which may be vast. Only a hill between can tell.
    between = 0.6 * state.best.point + 0.4 * found.point
    return not found.beats(leader((yield from searches.evaluate(state, "probe", between[None]))))
