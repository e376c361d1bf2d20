"""`Auto` with tens of evaluations: a Gaussian process seeks basins, and a quadratic descends."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from skswarm._engine.local.gate import Halt
from skswarm._engine.parallel.blas import one_blas_thread
from skswarm._engine.plan.stages import Search, Stage
from skswarm._methods.auto import tuned
from skswarm._methods.auto.searches import costs_of, evaluate
from skswarm._methods.auto.state import State, step
from skswarm._methods.auto.trust_region import TrustRegion
from skswarm._space.hypercube import latin_hypercube
from skswarm._surrogate.kernel import Axes
from skswarm._surrogate.model import Model
from skswarm._surrogate.output_warping import warped_scores
from skswarm._types import Array


@step
def bayesian_search(state: State) -> Search[State]:
    if state.context.ledger.maxfev <= tuned.MOST_MODELLED and _suits_a_model(state):
        with contextlib.suppress(Halt):
            yield from _by_turns(state.in_new_round())
    return state


def _suits_a_model(state: State) -> bool:
    """Real variables in a box of their own magnitude, with evaluations left after a sample."""
    context, sizes = state.context, state.context.sizes
    has_room = 2 * state.dim + 6 <= context.ledger.maxfev
    is_vague = sizes.open | sizes.stands_for_none | (sizes.typical < sizes.span)
    is_vague |= sizes.spans_decades & (state.thresholds == np.inf)
    is_special = (
        state.is_constrained or context.has_gradient or context.is_noisy or context.subsearch
    )
    is_plain = not (is_special or is_vague.any() or state.box.discrete.any())
    return has_room and is_plain and state.dim <= tuned.MOST_MODELLED_VARIABLES


def _by_turns(state: State) -> Iterator[Stage]:
    """The descent goes on while it gains, and the process has a turn whenever it does not."""
    rng, dim = state.context.rng, state.dim
    inner = 0.05 + 0.9 * latin_hypercube(dim + 4, dim, rng)
    first = np.vstack([state.box.guesses, state.point_at(inner)])
    points, costs, _ = (yield from evaluate(state, "sample", first)).members
    shares, typical = state.shares_of(points), np.median(costs)
    model, region = Model(Axes.plain(dim), is_exact=True), TrustRegion(rng)
    is_local, stalls, nfev = False, 0, -1
    while state.left > 0 and nfev < state.nfev:
        nfev, finite, best = state.nfev, costs < math.inf, costs.min()
        is_local = is_local and len(np.unique(shares[finite], axis=0)) > dim + 1
        with one_blas_thread():
            if is_local:
                share = region.propose(shares[finite], costs[finite])
            else:
                share = _most_promising(model, shares, costs, rng)
        name = "local" if is_local else "model"
        cost = (yield from costs_of(state, name, state.point_at(share)[None]))[0]
        gain = best - cost
        if is_local:
            region.learn(gain)
            stalls = 0 if gain > tuned.MATERIAL * (typical - best) else stalls + 1
            is_late = state.left < state.round_length / 2
            is_local = not stalls or (is_late and (stalls < 3 * dim or gain > 0))
        else:
            if gain > 0:
                jump = float(np.linalg.norm(share - shares[costs.argmin()]))
                region.radius, stalls = max(region.radius, min(jump, tuned.FIRST_RADIUS)), 0
            is_local = stalls < 3 * dim or state.left < state.round_length / 5
        shares, costs = np.vstack([shares, share]), np.append(costs, cost)


def _most_promising(model: Model, shares: Array, costs: Array, rng: np.random.Generator) -> Array:
    order = np.argsort(costs, kind="stable")
    warped, dim = warped_scores(-costs[order]), shares.shape[1]
    if not warped.any():
        return rng.random((1, dim))[0]
    model.fit(shares[order], warped, rng)
    parents = shares[
        order[(rng.random(tuned.CANDIDATES) ** 3 * min(len(order), tuned.PARENTS)).astype(int)]
    ]
    moves = _nudged(parents, 0.01, 0.4, rng)
    moves[: tuned.CANDIDATES // 4] = rng.random((tuned.CANDIDATES // 4, dim))
    for longest in (0.1, 0.03, 0):
        acquisition = model.forecast(moves, warped.max()).expected_improvement(1)
        acquisition *= np.exp(-tuned.EDGE_COST * ((2 * moves - 1) ** 2).sum(axis=1))
        leading = moves[np.argsort(-acquisition, kind="stable")[: tuned.REFINED]]
        if longest:
            moves = np.vstack(
                [
                    leading,
                    _nudged(np.repeat(leading, tuned.NUDGES, axis=0), longest / 10, longest, rng),
                ]
            )
    return leading[0]


def _nudged(points: Array, shortest: float, longest: float, rng: np.random.Generator) -> Array:
    lengths = np.exp(rng.uniform(math.log(shortest), math.log(longest), (len(points), 1)))
    moving = rng.random(points.shape) < rng.uniform(0.3, 1.3, lengths.shape)
    return np.clip(points + moving * lengths * rng.normal(size=points.shape), 0, 1)
