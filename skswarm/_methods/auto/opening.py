"""The first steps of `Auto`, up to its first minimum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from skswarm._engine.plan.stages import Search, Stage
from skswarm._methods.auto import magnitudes, searches, separability, tuned
from skswarm._methods.auto.descents import descend, descend_from_best
from skswarm._methods.auto.escapes import borders_on_failure
from skswarm._methods.auto.model_search import model_inexact
from skswarm._methods.auto.state import State, relayed, step
from skswarm._types import Array


def before_widening(state: State, search: Search[State]) -> Search[State]:
    """A wider window starts the plan again from the best point, before x0 has had its turn."""
    variables = state.context.variables
    starts_from_x0 = np.array_equal(state.box.guesses, variables.encode(variables.x0))

    def marked(stage: Stage) -> Iterator[Stage]:
        stage.may_widen = stage.name == "lines" or not starts_from_x0
        yield stage

    return relayed(search, marked)


def first_sample(state: State) -> Search[State]:
    points, costs, _ = (rule := (yield from searches.sample(state, state.box.guesses))).members
    state = state._replace(sample=points, sample_costs=costs, end=searches.leader(rule))
    state = yield from magnitudes.sample_decades(state)
    return state.in_new_round()


@step
def use_separability(state: State) -> Search[State]:
    """Test whether the variables act alone or in groups, and if alone search along each."""
    if state.is_constrained or state.left <= 4 * state.dim:
        return state
    a, b = state.sample[np.argsort(state.sample_costs < np.inf, kind="stable")[-2:]]
    state = yield from separability.test_between(state, a, b)
    if not state.is_separable:
        has_use = state.left > tuned.AMPLE_EACH * state.dim and not state.context.is_noisy
        return (yield from separability.test_pairs(state, a, b)) if has_use else state
    short = tuned.SHORT_LINES_EACH * state.dim
    if state.context.ledger.nfail:  # a region that fails may tie the variables together
        yield searches.line_searches(state, min(tuned.LINES_SHARE * state.left, short))
        state = yield from descend(state, state.best.point, tuned.FIRST_DESCENT_SHARE * state.left)
        if (yield from borders_on_failure(state)):
            return state._replace(is_separable=False)
    lines = searches.line_searches(state, tuned.LINES_SHARE * state.left)
    yield replace(lines, until=min(lines.until, short))
    if not lines.over:
        state = yield from separability.test_at_best(state)
    if state.is_separable and not lines.over:
        yield lines
    return state._replace(is_sparse=True)


@step
def descend_from_x0(state: State) -> Search[State]:
    allowance = _first_allowance(state)
    if not (len(state.box.guesses) and allowance and state.context.ledger.maxiter):
        return state
    if not state.context.ledger.has_best:
        yield from searches.evaluate(state, "sample", state.box.guesses)
    wider = state.within(*state.context.outskirts)
    wider = yield from descend_in_basin(wider, state.box.guesses[0], allowance, may_quit=True)
    return wider._replace(box=state.box)


def descend_in_basin(
    state: State, start: Array, allowance: float, may_quit: bool = False
) -> Search[State]:
    """In steps short enough to stay there. Where a range is open, they grow with the variable."""
    sizes = state.context.sizes
    thresholds = state.thresholds_around(start, sizes.open)
    if state.uses_scipy:
        thresholds = np.where(sizes.open, state.thresholds, thresholds)
    elif sizes.open.any():  # a start that is small for what the cost responds to is no unit
        is_small = sizes.open & ~state.context.variables.log
        thresholds = np.where(is_small, np.maximum(thresholds, sizes.typical), thresholds)
    return descend(state, start, allowance, tuned.X0_STEP, may_quit, thresholds)


@step
def first_descent(state: State, start: Array) -> Search[State]:
    allowance = _first_allowance(state)
    return (yield from descend(state, start, allowance)) if allowance else state


@step
def allow_for_noise(state: State) -> Search[State]:
    """If noise stalled the first descent, go on with differences that see over it."""
    has_room = state.left > tuned.NOISE_TEST_EACH * state.dim
    if state.context.is_noisy or not (state.can_descend and has_room):
        return state
    state = yield from searches.measure_noise(state, state.best.point)
    if not state.noise.roughness:
        return state
    yield from state.context.test_for_chance(
        abs(np.sort(state.sample_costs)[len(state.sample) // 2])
    )
    state = yield from searches.measure_noise(state, state.typical_point)
    state = yield from model_inexact(state)
    allowance = tuned.DESCENT_SHARE * state.left
    return (yield from descend(state, state.best.point, allowance, tuned.NEAR_STEP))


@step
def second_descent(state: State) -> Search[State]:
    """The first may have stalled on a kink, or in a transform that suits it badly."""
    if state.context.has_limit and magnitudes.matter(state) and not state.is_constrained:
        state = yield from descend_from_best(state, state.left)
    return state


def _first_allowance(state: State) -> float:
    if state.left < 2 * state.dim and not state.context.has_gradient:
        return 0
    return max(tuned.FIRST_DESCENT_SHARE * state.left, tuned.AMPLE_EACH * state.dim)
