"""Local search among the values of integer and stock-size variables."""

import numpy as np

from skswarm._methods.auto.searches import Search, Searches, leader
from skswarm._types import Array, Mask

MOST_MOVES = 64  # variables tried at once
MOST_CHOICES = 256  # other values of unordered variables, tried at once
STRIDES = np.array([1.0, 2.0, 4.0, 16.0, 256.0])


def walk(searches: Searches, start: Array, allowance: float) -> Search:
    """Step to better neighbours while there are any, with the continuous variables held."""
    end = searches.nfev + allowance
    unordered = searches.context.variables.unordered
    here = leader((yield from searches.evaluate("lattice", _snap(searches, start[None]))))
    while searches.nfev < end:
        moves = _moves(searches, here.point)
        probe = yield from searches.evaluate("lattice", here.point + moves)
        if not leader(probe).beats(here) and searches.constrained:
            moves = _exchanges(moves, probe.members[1], unordered)
            if len(moves):
                probe = yield from searches.evaluate("lattice", here.point + moves)
        nearest = leader(probe)
        if not nearest.beats(here):
            break
        # Go further in the best direction, and in all that gained at once.
        _, costs, violations = probe.members
        gains = np.where(
            violations == here.violation, costs < here.cost, violations < here.violation
        )
        ways = np.array([nearest.point - here.point, moves[gains].sum(axis=0)])
        further = _snap(searches, here.point + np.concatenate(STRIDES[:, None, None] * ways)[1:])
        # Among unordered choices there is no further, so each takes the best of its own.
        choices = here.point.copy()
        for move in moves[gains][np.lexsort((costs[gains], violations[gains]))[::-1]]:
            choices = np.where(move != 0, here.point + move, choices)
        further = np.where(unordered, choices, further)
        furthest = leader((yield from searches.evaluate("lattice", np.unique(further, axis=0))))
        here = furthest if furthest.beats(nearest) else nearest
    return here


def walk_and_refit(searches: Searches, start: Array, allowance: float) -> Search:
    """As `walk`, but the continuous variables are fitted anew at each neighbour."""
    end = searches.nfev + allowance
    here = leader((yield from searches.evaluate("lattice", _snap(searches, start[None]))))
    unordered = searches.context.variables.unordered
    untried, tried = list(_moves(searches, here.point)), set()

    def choice(move: Array) -> tuple[bytes, float]:
        return (move != 0).tobytes(), (here.point + move) @ (move != 0)

    while untried and searches.nfev < end:
        move = untried.pop()
        rival = np.inf if here.violation else here.cost
        there = yield from searches.descend(here.point + move, end - searches.nfev, 0.05, rival)
        if move[unordered].any():
            tried.add(choice(move))
        if there.beats(here):
            here, onward = there, np.where(unordered, 0, move)
            # The same step again comes first, choices that were tried last, and the way back never.
            moves = (m for m in _moves(searches, here.point) if m @ onward >= 0)
            untried = sorted(moves, key=lambda m: (m @ onward, choice(m) not in tried))
    return here


def _moves(searches: Searches, point: Array) -> Array:
    """Steps of one up or down that stay in the box, and from an unordered choice to any other."""
    box, rng, unordered = searches.box, searches.context.rng, searches.context.variables.unordered
    chosen = rng.permutation(np.flatnonzero(box.discrete))[:MOST_MOVES]
    ordered = chosen[~unordered[chosen]]
    up, down = point[ordered] + 1 < box.upper[ordered], point[ordered] - 1 > box.lower[ordered]
    steps = [(d, 1) for d in ordered[up]] + [(d, -1) for d in ordered[down]]
    others = [
        (d, choice - point[d])
        for d in chosen[unordered[chosen]]
        for choice in rng.permutation(round(box.upper[d] + 0.5))[:MOST_CHOICES]
        if choice != point[d]
    ]
    steps += [others[i] for i in rng.permutation(len(others))[:MOST_CHOICES]] if others else []
    moves = np.zeros((len(steps), len(point)))
    for move, (d, step) in zip(moves, steps, strict=True):
        move[d] = step
    return moves


def _exchanges(moves: Array, costs: Array, unordered: Mask) -> Array:
    """The most promising pairs of one step up and one down, which can keep a total fixed."""
    signs, axes = moves.sum(axis=1), np.abs(moves).argmax(axis=1)
    opposed = (signs[:, None] > signs) & ~unordered[axes]
    # A change of an unordered choice has no direction, so it pairs with any other move.
    opposed = np.where(unordered[axes][:, None], ~unordered[axes] | (axes[:, None] > axes), opposed)
    ups, downs = np.nonzero(opposed & (axes[:, None] != axes))
    with np.errstate(all="ignore"):
        cheapest = np.argsort(costs[ups] + costs[downs], kind="stable")[:MOST_MOVES]
    return moves[ups[cheapest]] + moves[downs[cheapest]]


def _snap(searches: Searches, points: Array) -> Array:
    brief = searches.box
    whole = np.clip(np.floor(points + 0.5), brief.lower + 0.5, brief.upper - 0.5)
    return np.where(brief.discrete, whole, points)
