"""`method="local"`: the default's descent from each start, with no further search."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Context, Search, Stage
from skswarm._engine.state.status import Status
from skswarm._methods.auto import opening, searches, tuned
from skswarm._methods.auto.auto import Auto
from skswarm._methods.auto.descents import descend
from skswarm._methods.auto.multistart import confirm_minimum
from skswarm._methods.auto.policy import STALLED
from skswarm._methods.auto.state import State


class Local(Auto):
    _name = "local"
    _has_portfolio = _nominates = _closes_with_polish = False
    _trusts_x0 = True

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        if not len(context.straight.guesses):
            raise ValueError(
                "method='local' descends from x0. Give one, or use the default method."
            )
        variables, box = context.variables, context.straight
        reach = np.where(context.sizes.open, tuned.UNCONFINED * context.sizes.span, 0)
        lower, upper = np.clip(
            [box.lower - reach, box.upper + reach], variables.lower, variables.upper
        )
        state = State.of(context).in_new_round(self._default_maxfev(box.dim)).within(lower, upper)
        state = state._replace(coarseness=tuned.LOCAL_STEP * context.spec.tol)
        if not (state.can_descend or box.discrete.all()):
            raise ValueError("method='local' needs SciPy's solvers here, so drop polish=False.")
        for stage in _to_a_minimum(state):
            stage.may_widen = False
            yield stage
        best = context.best_point
        if (np.abs(best - box.guesses[0]) > reach / 2)[context.sizes.open].any():
            yield from searches.evaluate(state, "probe", best[None])  # after which the window grows


def _to_a_minimum(state: State) -> Search[None]:
    first = (yield from searches.costs_of(state, "sample", state.box.guesses)).min()
    for start in state.box.guesses:
        state = yield from opening.descend_in_basin(state, start, state.left)
    context = state.context
    if context.has_gradient and not _is_level(state, first):  # x0 may have misled about the sizes
        yield from context.measure_sizes(context.best_point[None], context.sizes.open)
        state = yield from opening.descend_in_basin(state, state.best.point, state.left)
    while True:
        before = state.best
        if state.is_constrained:  # a solver that has stalled often goes on from a fresh start
            state = yield from descend(state, before.point, state.left)
            if state.has_beaten(before, tuned.NEARLY_BEST):
                continue
        is_level = _is_level(state, first)
        is_minimum = is_level or (yield from confirm_minimum(state._replace(coarseness=0)))
        is_short = state.left <= tuned.LEAST_DESCENT_EACH * state.dim
        if is_short and (state.is_constrained or not is_level):
            return None  # a search that the budget cut short is no evidence
        if is_minimum:
            return state.context.conclude("The descent converged.")
        if not state.has_beaten(before):
            return state.context.conclude(STALLED, Status.EXHAUSTED)
        state = yield from descend(state, state.best.point, state.left, tuned.FINE_STEP)


def _is_level(state: State, first: float) -> bool:
    """Whether the slope has gone, as it does not on a kink. Under constraints the solver says."""
    best, box = state.best, state.box
    if state.descent is None or state.is_constrained:
        return bool(state.descent and not (state.was_abandoned or state.context.ledger.nfail))
    sizes, slopes = state.context.sizes.at(best.point, 0.1), state.descent.derivatives()[0]
    room = np.where(slopes > 0, best.point - box.lower, box.upper - best.point)
    gains = np.abs(slopes) * np.minimum(sizes, room)
    return bool(gains.max() <= tuned.LEVEL_SLOPE * (first - best.cost))
