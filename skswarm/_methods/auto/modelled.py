"""`Auto` with tens of evaluations: a Gaussian process seeks basins, and a quadratic descends."""

import math
from collections.abc import Iterator

import numpy as np

from skswarm._engine.parallel.blas import one_blas_thread
from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._methods.auto.trust_region import FIRST_RADIUS, TrustRegion
from skswarm._space.hypercube import latin_hypercube
from skswarm._surrogate.kernel import Axes
from skswarm._surrogate.merit import merits
from skswarm._surrogate.model import Model
from skswarm._types import Array

MOST_VARIABLES = 12
CANDIDATES, PARENTS, REFINED, NUDGES = 300, 8, 5, 20
MATERIAL = 1e-4  # a gain, as a share of the way from a typical point to the best
EDGE_COST = 0.35  # a model is least sure at the walls, but few optima lie there


def suits_a_model(search: Searches) -> bool:
    """Real variables in a box of their own magnitude, with evaluations left after a sample."""
    context, sizes = search.context, search.sizes
    has_room = 2 * search.dim + 6 <= context.ledger.maxfev
    is_vague = sizes.open | sizes.stands_for_none | (sizes.typical < sizes.span)
    is_vague |= sizes.spans_decades & (search.knees == np.inf)
    is_special = search.constrained or context.has_gradient or context.is_noisy or context.lane
    is_plain = not (is_special or is_vague.any() or search.box.discrete.any())
    return has_room and is_plain and search.dim <= MOST_VARIABLES


def modelled_stages(search: Searches) -> Iterator[Stage]:
    """The descent goes on while it gains, and the process has a turn whenever it does not."""
    rng, dim = search.context.rng, search.dim
    search.begin_round()
    inner = 0.05 + 0.9 * latin_hypercube(dim + 4, dim, rng)
    first = np.vstack([search.box.guesses, search.point_at(inner)])
    points, costs, _ = (yield from search.evaluate("sample", first)).members
    shares, typical = search.shares_of(points), np.median(costs)
    model, region = Model(Axes.plain(dim), is_exact=True), TrustRegion(rng)
    is_local, stalls, nfev = False, 0, -1
    while search.left > 0 and nfev < search.nfev:
        nfev, finite, best = search.nfev, costs < math.inf, costs.min()
        is_local = is_local and len(np.unique(shares[finite], axis=0)) > dim + 1
        with one_blas_thread():
            if is_local:
                share = region.propose(shares[finite], costs[finite])
            else:
                share = _most_promising(model, shares, costs, rng)
        name = "local" if is_local else "model"
        cost = (yield from search.costs_of(name, search.point_at(share)[None]))[0]
        gain = best - cost
        if is_local:
            region.learn(gain)
            stalls = 0 if gain > MATERIAL * (typical - best) else stalls + 1
            is_late = search.left < search.length / 2
            is_local = not stalls or (is_late and (stalls < 3 * dim or gain > 0))
        else:
            if gain > 0:
                jump = float(np.linalg.norm(share - shares[costs.argmin()]))
                region.radius, stalls = max(region.radius, min(jump, FIRST_RADIUS)), 0
            is_local = stalls < 3 * dim or search.left < search.length / 5
        shares, costs = np.vstack([shares, share]), np.append(costs, cost)


def _most_promising(model: Model, shares: Array, costs: Array, rng: np.random.Generator) -> Array:
    order = np.argsort(costs, kind="stable")
    merit, dim = merits(-costs[order]), shares.shape[1]
    if not merit.any():
        return rng.random((1, dim))[0]
    model.fit(shares[order], merit, rng)
    parents = shares[order[(rng.random(CANDIDATES) ** 3 * min(len(order), PARENTS)).astype(int)]]
    moves = _nudged(parents, 0.01, 0.4, rng)
    moves[: CANDIDATES // 4] = rng.random((CANDIDATES // 4, dim))
    for longest in (0.1, 0.03, 0):
        promise = model.forecast(moves, merit.max()).expected_improvement(1)
        promise *= np.exp(-EDGE_COST * ((2 * moves - 1) ** 2).sum(axis=1))
        leading = moves[np.argsort(-promise, kind="stable")[:REFINED]]
        if longest:
            moves = np.vstack(
                [leading, _nudged(np.repeat(leading, NUDGES, axis=0), longest / 10, longest, rng)]
            )
    return leading[0]


def _nudged(points: Array, shortest: float, longest: float, rng: np.random.Generator) -> Array:
    lengths = np.exp(rng.uniform(math.log(shortest), math.log(longest), (len(points), 1)))
    moving = rng.random(points.shape) < rng.uniform(0.3, 1.3, lengths.shape)
    return np.clip(points + moving * lengths * rng.normal(size=points.shape), 0, 1)
