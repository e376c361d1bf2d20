"""The order of `Auto`'s steps, and the division of each round among them."""

import itertools
from collections.abc import Callable

from skswarm._engine.plan.stages import Search
from skswarm._engine.state.status import Status
from skswarm._methods.auto import escapes, magnitudes, opening, searches, tuned
from skswarm._methods.auto.convexity import use_convexity
from skswarm._methods.auto.descents import (
    descend_from_best,
    finish,
    has_wide_basins,
    hop,
    hop_along_axis,
    repeat,
    restart,
)
from skswarm._methods.auto.multistart import confirm_minimum, multistart
from skswarm._methods.auto.state import Found, State, step
from skswarm._methods.auto.switches import try_switches

Policy = Callable[[State], Search[State]]

STALLED = (
    "The search stalled: searches from beside x did not return to it, so it may be no minimum."
)


def policy(state: State) -> Search[State]:
    state = yield from opening.before_widening(state, opening.descend_from_x0(state.in_new_round()))
    state = yield from opening.before_widening(state, opening.first_sample(state))
    return (yield from after_sample(state))


def after_sample(state: State) -> Search[State]:
    state = yield from opening.before_widening(state, _probe(state))
    if not state.context.has_gradient:
        state = yield from opening.first_descent(state, state.best.point)
    state = yield from opening.allow_for_noise(state)
    state = yield from _tidy(state)
    state = yield from opening.second_descent(state)
    state = yield from try_switches(state, tuned.FIRST_SWITCHES_SHARE)
    state = yield from use_convexity(state)
    # In a sum or a convex cost, no variable can take away another's effect.
    if not (state.is_separable or len(state.convex_sample)):
        state = yield from escapes.revive_idle_variables(state)
    state = yield from multistart(state)
    if state.evidence:
        state.context.conclude(f"The search converged. {state.evidence}")
        return state
    return (yield from _rounds(state))


def _probe(state: State) -> Search[State]:
    """With a gradient, a descent costs less than the test, and so comes first."""
    if not state.context.has_gradient:
        return (yield from opening.use_separability(state))
    if not (state.box.guesses[:1] == (start := state.end.point)).all(axis=1).any():
        state = yield from opening.first_descent(state, start)
    return (yield from opening.use_separability(state))


def _round(state: State) -> Search[State]:
    state = yield from restarts(state)
    state = yield from basin_hopping(state)
    state = yield from try_switches(state, tuned.SWITCHES_SHARE)
    state = yield from escapes.revive_idle_variables(state)
    state = yield from escapes.follow_edge(state)
    if state.is_constrained:
        state = yield from lshade(state, tuned.CONSTRAINED_LSHADE_SHARE)
    elif state.suits_crossover:
        share = tuned.SPARSE_LSHADE_SHARE if state.is_sparse else tuned.CHOICES_LSHADE_SHARE
        state = yield from lshade(state, share)
    before = state.best
    state = yield from cma_es(state)
    if state.is_cut_short:
        state = yield from descend_from_best(state, state.left)
    state = yield from _tidy(state)
    state = yield from escapes.revive_idle_variables(state)
    state = yield from restarts_and_hops(state, before)
    if not (state.suits_crossover or state.is_constrained):
        state = yield from lshade(state, tuned.LAST_LSHADE_SHARE)
    return state


def _tidy(state: State) -> Search[State]:
    state = yield from escapes.follow_edge(state)
    return (yield from escapes.descend_nearer_zero(state, len(set(state.sample_costs)) == 1))


@step
def restarts(state: State) -> Search[State]:
    are_many = state.is_constrained or magnitudes.matter(state)
    return repeat(state, [restart], tuned.MANY_RESTARTS_SHARE if are_many else tuned.RESTARTS_SHARE)


@step
def basin_hopping(state: State) -> Search[State]:
    """Where descents are cheap, or so long that no population could converge beside them."""
    if state.has_free_gradient:
        share = tuned.HOPS_SHARE if state.left > tuned.AMPLE_EACH * state.dim else tuned.NEARLY_ALL
        state = yield from repeat(state, [hop, hop, restart], share)
    elif has_wide_basins(state) and not state.is_constrained:  # SLSQP can be slow in any basin
        state = yield from repeat(state, [hop], tuned.NEARLY_ALL, tuned.HOP_PATIENCE)
    return state


@step
def lshade(state: State, share: float) -> Search[State]:
    least = tuned.AMPLE_EACH * state.dim
    if state.is_constrained and state.round_length > 2 * least:
        least //= 3  # slow descents must not crowd out the search that leaves their basin
    if state.left > least:
        state = yield from finish(state, searches.lshade(state, share * state.left))
        state = yield from coordinate_hopping(state)
    return state


@step
def coordinate_hopping(state: State) -> Search[State]:
    """A population often ends with all but a few variables in their best basins."""
    if state.left > tuned.AXIS_EACH * state.dim and not state.box.discrete.all():
        state = yield from repeat(state, [hop_along_axis], tuned.AXIS_SHARE, tuned.AXIS_PATIENCE)
    return state


@step
def cma_es(state: State) -> Search[State]:
    wanted = max(tuned.FULL_CMAES_EACH * state.dim, tuned.CMAES_SHARE * state.left)
    return finish(state, searches.cma_es(state, min(wanted, tuned.NEARLY_ALL * state.left)))


@step
def restarts_and_hops(state: State, before: Found) -> Search[State]:
    """Where no trend leads CMA-ES to a better basin, only many tries can find one."""
    share = tuned.AFTER_GAIN_SHARE if state.has_beaten(before) else tuned.AFTER_MISS_SHARE
    return repeat(state, [restart, restart, hop], share)


def _rounds(state: State) -> Search[State]:
    """Each twice as long as the last, until one changes nothing."""
    for number in itertools.count(1):
        before, nfev = state.best, state.nfev
        state = yield from _round(state)
        if state.nfev == nfev or state.is_spent:
            break
        if _has_settled(state, before, number):
            before, evidence = state.best, f"The last {state.nfev - nfev} evaluations found nothing"
            is_minimum = yield from confirm_minimum(state)
            if _has_settled(state, before, number) and not state.is_spent:
                if is_minimum:
                    state.context.conclude(f"The search converged. {evidence} better.")
                else:
                    state.context.conclude(f"{STALLED} {evidence} better.", Status.EXHAUSTED)
                break
        state = state.in_new_round(2 * state.round_length)
    return state


def _has_settled(state: State, before: Found, rounds: int) -> bool:
    """Whether a round changed nothing, and there is no cause to hope for more."""
    tol = state.context.spec.tol
    has_moved = not state.is_near_best(before.point, tol, floor=tol)
    if tol == 0 or (has_moved and state.has_beaten(before, tol)):
        return False
    has_one_basin = state.returns > tuned.ONE_BASIN * max(state.restarts, tuned.FEWEST_RESTARTS)
    has_tried = rounds > 1 and state.nfev > tuned.FAIR_SEARCH
    return has_one_basin or (has_tried and not state.context.has_limit)
