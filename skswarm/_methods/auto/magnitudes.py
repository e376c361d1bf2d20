"""Searches over the variables' magnitudes, which a uniform sample of a wide range hardly varies."""

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import searches, tuned
from skswarm._methods.auto.searches import leader
from skswarm._methods.auto.state import State, step
from skswarm._types import Array, Mask


def logarithmic(state: State) -> Array:
    """The thresholds of a transform with logarithms wherever a range spans decades."""
    sizes, declared = state.context.sizes, state.context.variables.thresholds
    typical = state.context.straight.typical
    return np.where(sizes.spans_decades, 0, np.where(sizes.unlimited, typical, declared))


def matter(state: State) -> bool:
    """Whether the variables seem to be of other magnitudes than their ranges."""
    sizes, box, best = state.context.sizes, state.context.straight, state.best.point
    is_vague = ~box.discrete & (sizes.open | (state.context.variables.thresholds == 0))
    if (is_vague | sizes.dwarfs(best) & (best != 0)).any():
        return True
    from_zero = ~box.discrete & ((box.lower == 0) | (box.upper == 0)) | _undeclared(state)
    shares = np.abs(best[from_zero]) / sizes.span[from_zero]
    return shares.size > 0 and np.log(shares.clip(1e-3)).mean() < np.log(tuned.MODEST)


def in_best_transform(state: State, is_contrary: bool = False) -> State:
    """Logarithms, unless the best point suggests that the low limits only stand for zero."""
    if not (undeclared := _undeclared(state)).any():
        return state
    small = np.abs(state.best.point) < tuned.SMALL * state.context.sizes.span
    has_small = 4 * small[undeclared].sum() >= undeclared.sum()
    declared = state.context.variables.thresholds
    return state._replace(thresholds=logarithmic(state) if has_small != is_contrary else declared)


@step
def sample_decades(state: State) -> Search[State]:
    if _undeclared(state).any():
        yield from searches.sample(state._replace(thresholds=logarithmic(state)))
    return in_best_transform(state)


def settle_on_zero(state: State) -> Search[None]:
    """Descents would approach a minimum at zero without end, each gaining a little more.

    Zero itself is tried only if going nearer still gains, since a cost may be singular there.
    """
    best = state.best
    is_tiny = np.abs(best.point) < np.outer(tuned.NEARLY_ZERO, state.context.sizes.span)
    is_tiny &= _may_be_zero(state) & (best.point != 0)
    if len(groups := np.unique(is_tiny[is_tiny.any(axis=1)], axis=0)):
        probe = yield from searches.evaluate(state, "probe", best.point / np.where(groups, 1e3, 1))
        if (nearer := leader(probe)).beats(best):
            zeroed = np.where(nearer.point == best.point, best.point, 0)
            yield from searches.evaluate(state, "probe", zeroed[None])


def starts_near_zero(state: State, is_level: bool) -> Search[tuple[list[Array], Mask]]:
    """For ranges that include zero, on the first sign that one is vast for its variable.

    Also returns the variables that this examined.
    """
    context, best, starts = state.context, state.best.point, []
    sizes, box = context.sizes, context.straight
    holds_zero = _may_be_zero(state) & ~sizes.open
    examined = holds_zero & np.logical_not(state.examined)
    examined &= sizes.stands_for_none | sizes.dwarfs(best) | is_level
    for guess in box.guesses[:1]:
        if (yield from context.measure_sizes(guess[None], examined & sizes.dwarfs(guess))).any():
            starts.append(guess)
    if (yield from context.measure_sizes(best[None], examined & (best == 0))).any():
        starts.append(best)
    if (suspect := examined & (sizes.stands_for_none | (best != 0))).any():
        shares = 0.1 ** np.arange(1, tuned.DECADES_TO_ZERO + 1)[:, None]
        draws = context.rng.uniform(box.lower, box.upper, (len(shares), len(best)))
        groups = np.unique([suspect, holds_zero], axis=0)
        points = np.vstack([np.where(group, shares * draws, best) for group in groups])
        starts.append(leader((yield from searches.evaluate(state, "sample", points))).point)
    return starts, examined


def scaled(state: State) -> Array:
    """Copies of the best point or x0, most of whose variables have factors, partly in common."""
    rng, box, variables = state.context.rng, state.box, state.context.variables
    centre, count = state.best.point, tuned.SCALED_POINTS
    if len(variables.x0) and rng.random() < 0.5:
        centre = variables.encode(variables.x0[0])[0]
    shape = (count, len(centre))
    moved = rng.random(shape) < rng.uniform(0.5, 1)
    moved[np.arange(count), rng.integers(len(centre), size=count)] = True
    deviation = rng.uniform(0, tuned.WIDEST_SCALING)
    factors = np.exp(deviation * (rng.normal(size=shape) + rng.normal(size=(count, 1))))
    points = rng.uniform(box.lower, box.upper, shape)  # for what no factor can move
    for copies in (centre / factors, centre * factors):
        fits = ~box.discrete & (copies > box.lower) & (copies < box.upper) & (copies != 0)
        points = np.where(fits, copies, points)
    return np.where(moved, points, centre)


def _undeclared(state: State) -> Mask:
    return logarithmic(state) != state.context.variables.thresholds


def _may_be_zero(state: State) -> Mask:
    box = state.context.straight
    return ~box.discrete & (box.lower <= 0) & (box.upper >= 0)
