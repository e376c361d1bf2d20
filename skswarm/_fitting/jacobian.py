"""The Jacobian, by differences whose steps suit each parameter's effect, whatever its units."""

import contextlib
import math

import numpy as np

from skswarm._fitting.model import Model, Point
from skswarm._types import Array, Indices, Mask

EPS = math.ulp(1)
FIRST_STEP, FINEST_STEP, WIDEST_STEP = 1e-7, 1e-13, 1e-2  # beside the parameter's size
TOLERATED = 300  # the factor by which a step's effect may miss its aim
TRIES = 4
NOISE_STEP, ROUGHEST = 1e-6, 1e-4


def norms(columns: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", columns, columns))


class Jacobian:
    def __init__(self, model: Model) -> None:
        self._model = model
        data = model.task.data
        self._signal = 0.0 if data is None else float(np.linalg.norm(data.weighted))
        self._latest: tuple[Point, Array] | None = None  # by central differences
        self.is_linear: Mask = np.zeros(model.size, dtype=bool)  # these bear long steps
        self.precision = EPS  # of the model's values
        self._shares = np.full(model.size, FIRST_STEP)  # the last steps, beside the sizes

    def magnitude(self, point: Point) -> float:
        """Of the terms whose difference the residuals are."""
        return max(self._signal, float(np.linalg.norm(point.residuals))) or 1.0

    def calibrate(self, point: Point) -> None:
        """Measure the precision, which single floats or a solver's tolerance may lower."""
        change, scatter = self._scatter(point, NOISE_STEP)
        if self._model.task.data is None:
            # A narrow feature far from zero has a steep slope, but only a limited effect.
            far = np.linalg.norm(self._model.at(1.1 * point.x).residuals - point.residuals)
            self._signal = float(np.nan_to_num(np.fmin(change / NOISE_STEP, far / 0.1 or np.nan)))
        share = scatter / self.magnitude(point)
        if share > 100 * EPS and not self._scatter(point, 10 * NOISE_STEP)[1] < 30 * scatter:
            share = 0  # it grows with the step, so it is such a feature and not noise
        self.precision = share if EPS < share < ROUGHEST else EPS

    def _scatter(self, point: Point, share: float) -> tuple[float, float]:
        """The change over one step along a line, and the noise that a third difference implies."""
        step = share * point.x * np.where(self._room(point.x, 3 * share * point.x), 1, -1)
        a, b, c = (p.residuals for p in self._model.at_each(point.x + np.outer([1, 2, 3], step)))
        change, third = np.linalg.norm(
            [a - point.residuals, point.residuals - 3 * (a - b) - c], axis=1
        )
        return float(change), float(third / math.sqrt(20))

    def at(self, point: Point, which: Indices, stretch: float = 0) -> Array:
        """Those columns. With a `stretch`, by central differences that many times as long."""
        if stretch == 1 and self._latest is not None and self._latest[0] is point:
            return self._latest[1]
        given = self._given(point)
        if given is not None:
            return given[:, which]
        power = np.where(self.is_linear[which], 1 / 10, 1 / 3) if stretch else 1 / 2
        aim = (stretch or 4) * self.precision**power * self.magnitude(point)
        sizes = np.where(point.x[which] == 0, 1, np.abs(point.x[which]))
        steps = self._shares[which] * sizes * (aim / self.magnitude(point) / FIRST_STEP)
        steps = np.nan_to_num(steps).clip(FINEST_STEP * sizes, WIDEST_STEP * sizes)
        columns, todo = np.zeros((self._model.rows, len(which)), order="F"), np.arange(len(which))
        effects = np.zeros(len(which))
        for attempt in range(TRIES):
            found = self._differences(point, which[todo], steps[todo], bool(stretch))
            columns[:, todo], effects[todo] = found
            wanted = steps * np.clip(aim / effects, 1e-6, 1e6)
            # A parameter near zero has no size of its own, so its steps may be of any length.
            may_grow = (point.x[which] == 0) | bool(stretch) | (effects > 0) & (effects < aim / 1e4)
            widest = np.where(may_grow, np.inf, WIDEST_STEP * sizes)
            wanted = np.where(np.isfinite(wanted), wanted, steps)
            wanted = wanted.clip(FINEST_STEP * np.abs(point.x[which]), widest)
            limit = TOLERATED / 30 if stretch else TOLERATED
            todo = np.flatnonzero(np.maximum(wanted / steps, steps / wanted) > limit)
            if not len(todo) or attempt == TRIES - 1:
                break
            steps[todo] = wanted[todo]
        shares = wanted / sizes * FIRST_STEP * self.magnitude(point) / aim
        self._shares[which] = np.nan_to_num(shares, nan=FIRST_STEP).clip(FINEST_STEP, 1e-4)
        self._model.njev += 1
        self._latest = (point, columns) if stretch == 1 else None
        return columns

    def _given(self, point: Point) -> Array | None:
        model = self._model
        if model.task.jac is None:
            return None
        model.charge()
        with contextlib.suppress(Exception):
            jacobian = np.atleast_2d(np.asarray(model.task.jac(point.x.copy()), dtype=float))
            if jacobian.shape == (model.rows, model.size) and np.isfinite(jacobian).all():
                model.njev += 1
                return jacobian
        return None

    def _room(self, x: Array, step: Array) -> Mask:
        return (self._model.lower <= x + step) & (x + step <= self._model.upper)

    def _differences(
        self, point: Point, which: Indices, steps: Array, central: bool
    ) -> tuple[Array, Array]:
        """Where one side fails or is outside the bounds, the other serves.

        Also returns each step's effect, which the slope hides if the step leaps over a peak.
        """
        x, model = point.x, self._model
        moves = np.zeros((len(which), len(x)))
        moves[np.arange(len(which)), which] = steps
        moves *= np.where(self._room(x, moves).all(axis=1, keepdims=True), 1, -1)
        ahead = model.at_each(x + moves)
        again = [i for i, other in enumerate(ahead) if central or not other.is_valid]
        # At a bound, a second point on the same side keeps the second order.
        back = np.where(self._room(x, -moves).all(axis=1, keepdims=True), -moves, moves / 2)
        behind = dict(zip(again, model.at_each(x + back[again]), strict=True))
        columns, effects = np.zeros((model.rows, len(which)), order="F"), np.zeros(len(which))
        for i, j in enumerate(which):
            sides = [p for p in (ahead[i], behind.get(i)) if p and p.is_valid and p.x[j] != x[j]]
            lengths = [side.x[j] - x[j] for side in sides]
            slopes = [(s.residuals - point.residuals) / (s.x[j] - x[j]) for s in sides]
            effects[i] = steps[i] * max(map(np.linalg.norm, slopes), default=0)
            if len(set(lengths)) == 2:
                share = lengths[1] / (lengths[1] - lengths[0])
                columns[:, i] = share * slopes[0] + (1 - share) * slopes[1]
            elif sides:
                columns[:, i] = slopes[0]
        return np.nan_to_num(columns, copy=False, posinf=0, neginf=0), effects
