"""Ways on from a point where descents stop, though it is no minimum."""

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import idle, magnitudes, searches, tuned
from skswarm._methods.auto.descents import descend, finish
from skswarm._methods.auto.state import State, step


@step
def follow_edge(state: State) -> Search[State]:
    """A descent stops where it meets points that fail. CMA-ES learns to slide along them."""
    if not (state.context.ledger.nfail and state.has_beaten(state.slid_at)):
        return state
    if (yield from borders_on_failure(state)):
        allowance = min(tuned.SLIDE_SHARE * state.left, tuned.SLIDE_EACH * state.dim)
        slide = searches.cma_es(state, allowance, state.best.point, local=True)
        state = yield from finish(state, slide)
    return state._replace(slid_at=state.best)


def borders_on_failure(state: State) -> Search[bool]:
    """Whether points fail on one side of the best, and not on the other."""
    best, box, pairs = state.best, state.box, tuned.EDGE_PAIRS
    if not best.cost < np.inf:
        return False
    steps = state.context.rng.normal(size=(pairs, state.dim)) * ~box.discrete
    steps *= tuned.EDGE_STEP * state.context.sizes.at(best.point, 0.1)
    points = np.clip(best.point + np.vstack([steps, -steps]), box.lower, box.upper)
    _, costs, violations = (yield from searches.evaluate(state, "probe", points)).members
    fails = (costs == np.inf) & np.isin(violations, (0, np.inf))  # not those of keep_feasible
    return len(fails) == len(points) and (fails[:pairs] != fails[pairs:]).mean() > tuned.ONE_SIDED


@step
def descend_nearer_zero(state: State, is_level: bool = False) -> Search[State]:
    state = magnitudes.in_best_transform(state)
    if state.left <= tuned.LEAST_DESCENT_EACH * state.dim:
        return state
    yield from magnitudes.settle_on_zero(state)
    starts, examined = yield from magnitudes.starts_near_zero(state, is_level)
    for start in starts:
        state = yield from descend(state, start, tuned.DESCENT_SHARE * state.left, may_quit=True)
    return state._replace(examined=state.examined | examined)


@step
def revive_idle_variables(state: State) -> Search[State]:
    """At each new best point, seek a use for the variables that have none."""
    while magnitudes.matter(state) and state.has_beaten(state.revived_at):
        state = state._replace(revived_at=state.best)
        start = yield from idle.redraw(state, tuned.IDLE_SHARE * state.left)
        if start is None:  # what its probes gained by chance is no cause to draw again
            return state._replace(revived_at=state.best)
        state = yield from descend(state, start, tuned.DESCENT_SHARE * state.left, tuned.NEAR_STEP)
    return state
