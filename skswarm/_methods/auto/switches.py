"""Tries the settings of on/off variables, each with the continuous variables fitted anew.

A switch pays only once those are fitted, and often two must flip together. So no setting is judged
by a single evaluation, and the search goes on past settings that no one flip improves.
"""

import itertools

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import tuned
from skswarm._methods.auto.descents import descend_from_best
from skswarm._methods.auto.searches import local_search
from skswarm._methods.auto.state import Found, State, step
from skswarm._types import Array, Indices, Mask


@step
def try_switches(state: State, share: float) -> Search[State]:
    box = state.box
    places = np.flatnonzero(box.discrete & (box.upper - box.lower < 2.5))
    if not (state.can_descend and 0 < len(places) <= tuned.MOST_SWITCHES):
        return state
    before, tried, nfev = state.best, dict(state.settings), -1
    end = state.nfev + share * state.left / (1 if len(places) <= tuned.FEW_SWITCHES else 3)
    first_fit = tuned.SWITCH_GRADIENTS * (int((~box.discrete).sum()) + 2)
    fit = state._replace(coarseness=tuned.SWITCH_COARSE)
    while nfev < state.nfev < end:
        nfev = state.nfev
        tried[_setting(state, places, state.best.point).tobytes()] = state.best
        if (start := _next_start(state, places, tried)) is None:
            break
        fit = yield from local_search(fit, start, first_fit, tuned.FAR_STEP, state.cutoff)
        if _is_close(fit.end, state.best, tried):
            rest = end - state.nfev
            fit = yield from local_search(fit, fit.end.point, rest, tuned.REFIT_STEP, state.cutoff)
        tried[_setting(state, places, start).tobytes()] = fit.end
    state = state._replace(settings=tried)
    return (yield from descend_from_best(state, state.left)) if state.has_beaten(before) else state


def _setting(state: State, places: Indices, point: Array) -> Mask:
    return point[places] > state.box.lower[places] + 1


def _is_close(found: Found, best: Found, tried: dict[bytes, Found]) -> bool:
    costs = [other.cost for other in tried.values() if other.violation == 0]
    if best.violation or not costs:
        return not best.beats(found)
    slack = tuned.CLOSE_SETTING * (float(np.median(costs)) - best.cost)
    return found.violation == 0 and found.cost <= best.cost + slack


def _next_start(state: State, places: Indices, tried: dict[bytes, Found]) -> Array | None:
    """An untried setting that is few flips from a good one, with that one's other variables."""
    ranked = sorted(tried.values(), key=lambda found: (found.violation, found.cost))
    pairs = itertools.product(range(len(ranked)), (1, 2))
    for rank, flips in sorted(pairs, key=lambda pair: (pair[0] + 1) * tuned.SECOND_FLIP ** pair[1]):
        parent, order = ranked[rank], state.context.rng.permutation(len(places))
        setting = _setting(state, places, parent.point)
        for chosen in map(list, itertools.combinations(order, flips)):
            other = setting.copy()
            other[chosen] ^= True
            is_swap = flips == 1 or other.sum() == setting.sum() or rank == 0
            if is_swap and other.tobytes() not in tried:
                start = parent.point.copy()
                start[places] = state.box.lower[places] + 0.5 + other
                return start
    return None
