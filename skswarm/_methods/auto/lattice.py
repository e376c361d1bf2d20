"""Local search among the values of integer and stock-size variables."""

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import tuned
from skswarm._methods.auto.searches import evaluate, leader, local_search
from skswarm._methods.auto.state import State, step
from skswarm._types import Array, Mask


@step
def walk_lattice(state: State, allowance: float) -> Search[State]:
    """From `end` to better neighbours while there are any, with the continuous variables held."""
    if not state.box.discrete.any():
        return state
    start, end = state.end.point, state.nfev + allowance
    unordered = state.context.variables.unordered
    here = leader((yield from evaluate(state, "lattice", _snap(state, start[None]))))
    while state.nfev < end:
        moves = _moves(state, here.point)
        probe = yield from evaluate(state, "lattice", here.point + moves)
        if not leader(probe).beats(here) and state.is_constrained:
            moves = _exchanges(moves, probe.members[1], unordered)
            if len(moves):
                probe = yield from evaluate(state, "lattice", here.point + moves)
        nearest = leader(probe)
        if not nearest.beats(here):
            break
        # Go further in the best direction, and in all that gained at once.
        _, costs, violations = probe.members
        gains = np.where(
            violations == here.violation, costs < here.cost, violations < here.violation
        )
        ways = np.array([nearest.point - here.point, moves[gains].sum(axis=0)])
        further = _snap(state, here.point + np.concatenate(tuned.STRIDES[:, None, None] * ways)[1:])
        # Among unordered choices there is no further, so each takes the best of its own.
        choices = here.point.copy()
        for move in moves[gains][np.lexsort((costs[gains], violations[gains]))[::-1]]:
            choices = np.where(move != 0, here.point + move, choices)
        further = np.where(unordered, choices, further)
        furthest = leader((yield from evaluate(state, "lattice", np.unique(further, axis=0))))
        here = furthest if furthest.beats(nearest) else nearest
    return state._replace(end=here)


@step
def refit_neighbours(state: State) -> Search[State]:
    """Walk from the best point, with the continuous variables fitted anew at each neighbour."""
    if not (state.box.discrete.any() and state.can_descend):
        return state
    unordered = state.context.variables.unordered  # which make for far more neighbours
    share = tuned.CHOICES_REFIT_SHARE if unordered.any() else tuned.REFIT_SHARE
    end = state.nfev + share * state.left
    here = leader((yield from evaluate(state, "lattice", _snap(state, state.best.point[None]))))
    untried, tried = list(_moves(state, here.point)), set()

    def choice(move: Array) -> tuple[bytes, float]:
        return (move != 0).tobytes(), (here.point + move) @ (move != 0)

    while untried and state.nfev < end:
        move = untried.pop()
        cutoff, rest = np.inf if here.violation else here.cost, end - state.nfev
        state = yield from local_search(state, here.point + move, rest, tuned.REFIT_STEP, cutoff)
        if move[unordered].any():
            tried.add(choice(move))
        if state.end.beats(here):
            here, onward = state.end, np.where(unordered, 0, move)
            # The same step again comes first, choices that were tried last, and the way back never.
            moves = (m for m in _moves(state, here.point) if m @ onward >= 0)
            untried = sorted(moves, key=lambda m: (m @ onward, choice(m) not in tried))
    return state


def _moves(state: State, point: Array) -> Array:
    """Steps of one up or down that stay in the box, and from an unordered choice to any other."""
    box, rng, unordered = state.box, state.context.rng, state.context.variables.unordered
    chosen = rng.permutation(np.flatnonzero(box.discrete))[: tuned.MOST_MOVES]
    ordered = chosen[~unordered[chosen]]
    up, down = point[ordered] + 1 < box.upper[ordered], point[ordered] - 1 > box.lower[ordered]
    steps = [(d, 1) for d in ordered[up]] + [(d, -1) for d in ordered[down]]
    others = [
        (d, choice - point[d])
        for d in chosen[unordered[chosen]]
        for choice in rng.permutation(round(box.upper[d] + 0.5))[: tuned.MOST_CHOICES]
        if choice != point[d]
    ]
    steps += (
        [others[i] for i in rng.permutation(len(others))[: tuned.MOST_CHOICES]] if others else []
    )
    moves = np.zeros((len(steps), len(point)))
    for move, (d, length) in zip(moves, steps, strict=True):
        move[d] = length
    return moves


def _exchanges(moves: Array, costs: Array, unordered: Mask) -> Array:
    """The most promising pairs of one step up and one down, which can keep a total fixed."""
    signs, axes = moves.sum(axis=1), np.abs(moves).argmax(axis=1)
    opposed = (signs[:, None] > signs) & ~unordered[axes]
    # A change of an unordered choice has no direction, so it pairs with any other move.
    opposed = np.where(unordered[axes][:, None], ~unordered[axes] | (axes[:, None] > axes), opposed)
    ups, downs = np.nonzero(opposed & (axes[:, None] != axes))
    with np.errstate(all="ignore"):
        cheapest = np.argsort(costs[ups] + costs[downs], kind="stable")[: tuned.MOST_MOVES]
    return moves[ups[cheapest]] + moves[downs[cheapest]]


def _snap(state: State, points: Array) -> Array:
    spec = state.box
    whole = np.clip(np.floor(points + 0.5), spec.lower + 0.5, spec.upper - 0.5)
    return np.where(spec.discrete, whole, points)
