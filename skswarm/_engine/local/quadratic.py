"""A quadratic model with a limited memory, and its lowest point within linear limits."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from skswarm._types import Array, Mask

MEMORY = 20  # pairs of a step and its change in the gradient
DAMPING = 0.2  # Powell's: the least curvature of a pair, as a share of the model's
STIFFNESSES = (10, 1e3, 1e5, 1e5)  # of the limits in each round, as multiples of the curvature
NEWTON_STEPS = 15  # in a round


class Curvature:
    """BFGS's matrix, unrolled: `scale` times the identity, plus or minus each row's square."""

    def __init__(self, dim: int) -> None:
        self.scale, self.rows, self.signs = 1.0, np.empty((0, dim)), np.empty(0)
        self._pairs: deque[tuple[Array, Array]] = deque(maxlen=MEMORY)

    def times(self, vector: Array) -> Array:
        return self.scale * vector + (self.signs * (self.rows @ vector)) @ self.rows

    def learn(self, step: Array, change: Array) -> None:
        expected = self.times(step)
        modelled, found = step @ expected, step @ change
        if found < DAMPING * modelled and (self._pairs or found <= 0):
            change = expected + (1 - DAMPING) * modelled / (modelled - found) * (change - expected)
        # The geometric mean of the two usual scales, of which one is too timid and one too bold.
        if not 0 < (scale := float(np.sqrt(change @ change / (step @ step)))) < np.inf:
            return
        self._pairs.append((step, change))
        count = 2 * len(self._pairs)
        rows, signs = np.empty((count, len(step))), np.resize([1.0, -1.0], count)
        self.scale = scale
        for i, (step, change) in enumerate(self._pairs):
            self.rows, self.signs = rows[: 2 * i], signs[: 2 * i]
            expected = self.times(step)
            rows[2 * i] = change / np.sqrt(step @ change)
            rows[2 * i + 1] = expected / np.sqrt(step @ expected)
        self.rows, self.signs = rows, signs
        if not np.isfinite(rows).all():
            self.forget()

    def forget(self) -> bool:
        """Returns whether there was anything to forget."""
        knew = bool(self._pairs)
        self._pairs.clear()
        self.rows, self.signs = self.rows[:0], self.signs[:0]
        return knew


@dataclass
class Subproblem:
    """Solved by the method of multipliers, so contradictory limits give a compromise."""

    model: Curvature
    gradient: Array
    residuals: Array
    normals: Array
    is_equality: Mask
    room: tuple[Array, Array]  # the bounds on the step

    def solve(self) -> tuple[Array, Array]:
        """The step, and the multipliers of the constraints."""
        step = np.zeros(len(self.gradient))
        self._forces, self._bounds = np.zeros(len(self.residuals)), np.zeros(len(step))
        for stiffness in STIFFNESSES:
            self._stiffness = stiffness * self.model.scale
            step = self._lowest_from(step)
            self._forces, self._bounds = self._pushes(step)
        return np.clip(step, *self.room), self._forces

    def _lowest_from(self, step: Array) -> Array:
        """Newton's method, which is exact once the same limits push before and after a move."""
        for _ in range(NEWTON_STEPS):
            held, pinned = self._pushing(step)
            move = _solve_low_rank(
                self.model.scale + self._stiffness * pinned,
                np.vstack([self.model.rows, self.normals[held]]),
                np.append(self.model.signs, np.full(held.sum(), 1 / self._stiffness)),
                -self._slope(step),
            )
            if all(map(np.array_equal, self._pushing(step + move), (held, pinned))):
                return step + move
            if not (length := self._best_length(step, move)):
                break
            step = step + length * move
        return step

    def _best_length(self, step: Array, move: Array) -> float:
        def along(length: float) -> float:
            return float(self._slope(step + length * move) @ move)

        first, last = along(0), along(1)
        if not first < 0 < last < np.inf:
            return float(first < 0 and last <= 0)
        return optimize.brentq(along, 0, 1, xtol=1e-9, rtol=1e-3, disp=False)

    def _pushes(self, step: Array) -> tuple[Array, Array]:
        """Those of the constraints, and those of the bounds."""
        forces = self._forces - self._stiffness * (self.residuals + self.normals @ step)
        free = step - self._bounds / self._stiffness
        bounds = self._stiffness * (np.clip(free, *self.room) - free)
        return np.where(self.is_equality | (forces > 0), forces, 0), bounds

    def _pushing(self, step: Array) -> tuple[Mask, Mask]:
        forces, bounds = self._pushes(step)
        return (forces != 0) | self.is_equality, bounds != 0

    def _slope(self, step: Array) -> Array:
        forces, bounds = self._pushes(step)
        return self.gradient + self.model.times(step) - forces @ self.normals - bounds


def _solve_low_rank(diagonal: Array, rows: Array, inverses: Array, right: Array) -> Array:
    """For diag(diagonal) + rows.T @ diag(1 / inverses) @ rows, by Woodbury's identity."""
    scaled = rows / diagonal
    try:
        inner = np.linalg.solve(np.diag(inverses) + scaled @ rows.T, scaled @ right)
    except np.linalg.LinAlgError:
        return np.zeros(len(right))
    return right / diagonal - inner @ scaled
