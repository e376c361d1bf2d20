"""Measures the constraints' scales around one point, by two nudges and their opposites."""

from collections.abc import Sequence

import numpy as np

from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.outcome import Outcome
from skswarm._space.variables import Variables
from skswarm._types import Array

NUDGE = 0.25  # a share of each variable's own magnitude
TURN = 0.03  # a share of a nudge, which goes the other way where a wall blocks it


def nudged(point: Array, variables: Variables, span: Array, rng: np.random.Generator) -> Array:
    steps = rng.uniform(NUDGE / 2, NUDGE, (2, len(point))) * np.abs(point)
    steps = np.where(variables.discrete, np.maximum(steps, 1), steps)
    steps *= rng.choice([-1, 1], steps.shape)
    steps = np.vstack([steps, -steps])
    room = np.where(steps > 0, variables.upper - point, point - variables.lower)
    short = np.where(variables.discrete, 1, TURN * np.minimum(np.abs(steps), span))
    steps = np.where(room < short, -np.sign(steps) * short, steps)
    return np.clip(point + steps, variables.lower, variables.upper)


def scales_from(outcomes: Sequence[Outcome], feasibility: Feasibility) -> Array:
    """An exponential shows its scale where it levels off, so each pair's nearer side counts."""
    first, second = (feasibility.distances(outcomes[pair::2], [0])[0] for pair in range(2))
    return np.fmax(first, second)  # a nudge may run along the limit by chance
