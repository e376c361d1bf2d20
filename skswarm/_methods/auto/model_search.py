"""`Auto` on a costly or inexact function: models choose each point."""

import math

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import tuned
from skswarm._methods.auto.state import State, step
from skswarm._surrogate.search import ModelSearch
from skswarm._surrogate.trials import ModelTrials, allowance_for_models
from skswarm._surrogate.unit_box import UnitBox


@step
def open_with_models(state: State) -> Search[State]:
    yield from opening_trials(state) or ()
    return state


def opening_trials(state: State) -> ModelTrials | None:
    """Whoever brings earlier points has a costly function, whatever the budget."""
    context = state.context
    if open_with_models.__name__ in state.without or context.is_noisy:
        return None
    budget = state.in_new_round().round_length if context.has_limit else math.inf
    allowance = allowance_for_models(state.dim, budget if context.prior is None else 0)
    return _trials(state, allowance - context.ledger.nfev)


@step
def model_inexact(state: State) -> Search[State]:
    """Differences spend their evaluations on digits that such a function does not have."""
    yield from _trials(state, min(allowance_for_models(state.dim), state.left / 2)) or ()
    return state


def _trials(state: State, allowance: float) -> ModelTrials | None:
    context, starts = state.context, state.box.guesses
    # Each round of their points is an iteration.
    if (
        context.has_gradient
        or not len(starts) < allowance <= context.ledger.maxiter * context.width
    ):
        return None
    box = UnitBox(context.variables, context.sizes, (state.box.lower, state.box.upper), starts)
    run = context.ledger, context.feasibility, context.prior
    # With evaluations to spare, descents and populations seek other basins in far less time.
    spare = state.in_new_round().round_length / (tuned.SCARCE_EACH * state.dim)
    patience = (state.dim + 2) * max(
        tuned.MODEL_PATIENCE / max(spare, 1), tuned.LEAST_MODEL_PATIENCE
    )
    return ModelTrials(ModelSearch(box, context.rng, patience), starts, allowance, *run)
