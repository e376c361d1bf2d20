"""The default search: a swarm whose moves are screened by a model."""

from collections.abc import Iterator

import numpy as np

from skswarm._engine.parallel.blas import one_blas_thread
from skswarm._engine.plan.stages import whole_rounds
from skswarm._search.near_collapse import claim_near_collapse
from skswarm._search.trials import Trials
from skswarm._space.cube import Candidate
from skswarm._surrogate.kernel import Axes
from skswarm._surrogate.model import Model
from skswarm._surrogate.moves import centrality, promising_moves
from skswarm._surrogate.output_warping import warped_scores
from skswarm._types import Array, Mask

_FIRST_ROUND = 10
_SMALLEST_ROUND, _LARGEST_ROUND = 4, 32
_SWARM_MOVES, _MOVES_EACH = 200, 6  # at least, and for each place in a wide round
_SCOUTING = 0.6  # the share of the budget during which other categories are scouted
_COLLAPSE_SHARE, _LAST_COLLAPSE = 0.8, 100  # a share and a count, until which its edge is tried
_FIRST_BOLDNESS, _LAST_BOLDNESS = 2.2, 0.9
_TIE_COST, _TIES_PER_SCOUT = 0.1, 4


def model_rounds(
    trials: Trials, given: list[Candidate], width: int | None
) -> Iterator[list[Candidate]]:
    """A Latin hypercube, then rounds whose size depends on nothing but the number tried.

    An earlier search's scores choose half of the first round.
    """
    model = Model(Axes.of(trials.space))

    def steered(size: int, typical: float) -> list[Candidate]:
        with one_blas_thread(), np.errstate(under="ignore"):
            return _most_promising(trials, model, size, typical)

    first = whole_rounds(max(_FIRST_ROUND, len(given)), width or 1)
    if trials.prior and (size := min(first // 2 - len(trials), trials.left)) > 0:
        given = given + steered(size, np.nan)
    yield given + trials.claim_spread(first - len(trials))
    scores = trials.ranked()[1]
    typical = float(np.sort(scores)[len(scores) // 2]) if len(scores) else 0
    while trials.left:
        usual = min(max(len(trials) // 12, _SMALLEST_ROUND), _LARGEST_ROUND)
        size = min(width or usual, trials.left)
        chosen = steered(size, typical)
        chosen += trials.claim_spread(size - len(chosen))
        if not chosen:
            return
        yield chosen


def _most_promising(trials: Trials, model: Model, size: int, typical: float) -> list[Candidate]:
    """Claim up to `size` moves, one by one, each with the greatest expected improvement."""
    trials.revise_pruned(model.likeness)
    points, scores = trials.ranked()
    warped = warped_scores(scores)
    if not warped.any():
        return []
    model.fit(points, warped, trials.rng)
    # Ties for the lead suggest a plateau, so they raise the bar and send out more scouts.
    ties = np.isclose(warped, warped.max()).sum() - 1
    best = warped.max() + _TIE_COST * ties
    spent = (len(trials) + size) / trials.budget
    places = size // _SMALLEST_ROUND * (spent <= _COLLAPSE_SHARE and len(trials) < _LAST_COLLAPSE)
    chosen = claim_near_collapse(trials, (points, scores), typical, places)
    scouts = min((spent <= _SCOUTING and not chosen) + ties // _TIES_PER_SCOUT, size // 2)
    # Exploring pays only while there are candidates left to follow up what it finds.
    boldness = _FIRST_BOLDNESS + (_LAST_BOLDNESS - _FIRST_BOLDNESS) * spent**2

    def gains(moves: Array) -> Array:
        gains = model.forecast(moves, best).expected_improvement(boldness)
        return gains * centrality(model.axes, moves)

    count = max(_SWARM_MOVES, _MOVES_EACH * size)
    moves = promising_moves(trials.space, points, gains, count, trials.rng)[0]
    forecast, weights = model.forecast(moves, best), centrality(model.axes, moves)

    untried = np.ones(len(moves), dtype=bool)
    while len(chosen) < size:
        acquisition = weights * forecast.expected_improvement(boldness)
        if len(chosen) >= size - scouts:
            acquisition[~_in_rival_category(trials, model, points[0], moves)] -= acquisition.max()
        order = np.argsort(-acquisition, kind="stable")
        for row in order[untried[order]]:
            untried[row] = False
            if trials.claim(candidate := trials.space.candidate(moves[row])):
                break
        else:
            break
        chosen.append(candidate)
        forecast.suppose_tried(row)
    return chosen


def _in_rival_category(trials: Trials, model: Model, leader: Array, moves: Array) -> Mask:
    """The moves in one category that the leader does not hold, drawn by how much it matters.

    Without them the swarm settles on the first category that does well.
    """
    space = trials.space
    rivals = (moves != leader) & ~space.ordered & space.used(moves) & space.used(leader[None])
    options = sorted({(column, moves[row, column]) for row, column in np.argwhere(rivals)})
    if not options:
        return np.ones(len(moves), dtype=bool)
    relevance = dict(zip(model.axes.columns, model.relevance, strict=True))
    weights = np.array([relevance[column] for column, _ in options])
    column, position = options[trials.rng.choice(len(options), p=weights / weights.sum())]
    return rivals[:, column] & (moves[:, column] == position)
