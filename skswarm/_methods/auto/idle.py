"""Brings back variables that have lost their effect, such as those of a peak beyond the data.

No slope leads them back, and a search of all the variables seldom hits their narrow range.
"""

from collections.abc import Iterator

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import magnitudes, tuned
from skswarm._methods.auto.searches import evaluate, leader
from skswarm._methods.auto.state import State
from skswarm._space.transform import Transform
from skswarm._types import Array, Mask


def redraw(state: State, allowance: float) -> Search[Array | None]:
    """Draw the best point's idle variables anew until that gains. Returns the better point."""
    best, box, end = state.best, state.box, state.nfev + allowance
    if best.violation or state.dim > min(tuned.MOST_IDLE_VARIABLES, allowance / 10):
        return None
    idle = yield from _idle(state)
    thresholds = np.minimum(
        magnitudes.logarithmic(state), state.context.sizes.span / 10**tuned.IDLE_DECADES
    )
    transform = Transform(box.lower, box.upper, thresholds, best.point[None])
    low, high, nfev = transform.forward(box.lower), transform.forward(box.upper), -1
    rng, count = state.context.rng, int(idle.sum())
    batches, felt = _even_shares(count, rng), np.empty((0, count))
    patience = tuned.BROAD_BATCHES * count
    while patience and nfev < state.nfev < end:
        nfev = state.nfev  # with a cache, a point may cost nothing
        shares = next(batches)
        if 0 < len(felt) < tuned.IDLE_POINTS / 2:
            # Few draws had any effect, even for the worse. They mark where a use may be found.
            near = np.resize(felt, shares.shape) + (2 * shares - 1) / tuned.IDLE_POINTS ** (
                1 / count
            )
            shares = near.clip(0, 1)
        coordinates = np.tile(low, (tuned.IDLE_POINTS, 1))
        coordinates[:, idle] += shares * (high - low)[idle]
        draws = np.where(idle, transform.back(coordinates), best.point)
        sample = yield from evaluate(state, "sample", draws)
        if (found := leader(sample)).beats(best, tuned.NO_EFFECT / 100):
            return found.point
        has_effect = ~_is_level(sample.members[1], best.cost)
        if not len(felt) and has_effect.mean() > 0.5:
            patience -= 1
        felt = shares[:0] if len(felt) else shares[has_effect]
    return None


def _even_shares(dim: int, rng: np.random.Generator) -> Iterator[Array]:
    """Batches from a Kronecker sequence, which leaves smaller gaps than random draws do."""
    root = 2.0  # of x ** (dim + 1) = x + 1; for one variable, the golden ratio
    for _ in range(30):
        root = (1 + root) ** (1 / (dim + 1))
    steps, last = (
        np.arange(1, tuned.IDLE_POINTS + 1)[:, None] * root ** -np.arange(1, dim + 1),
        rng.random(dim),
    )
    while True:
        batch = (last + steps) % 1
        last = batch[-1]
        yield batch


def _idle(state: State) -> Search[Mask]:
    (point, cost, _), box = state.best, state.box
    larger = point * tuned.IDLE_FACTOR
    moved = np.where(
        (box.lower <= larger) & (larger <= box.upper), larger, point / tuned.IDLE_FACTOR
    )
    moved = np.clip(moved, box.lower, box.upper)
    probe = yield from evaluate(state, "probe", np.where(np.eye(len(point)), moved, point))
    _, costs, violations = probe.members
    return _is_level(costs, cost) & (violations == 0) & (moved != point) & ~box.discrete


def _is_level(costs: Array, cost: float) -> Mask:
    return np.abs(costs - cost) <= tuned.NO_EFFECT * abs(cost)
