"""The Jacobian, by differences whose steps are chosen by what they do to the residuals."""

import contextlib
import math

import numpy as np
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.covariance import Measured
from skswarm._fitting.differences import GOOD, USABLE, Slope, central_slopes
from skswarm._fitting.model import Model, Point, Spent, norms
from skswarm._types import Array, Indices

EPS = math.ulp(1)
FIRST_STEP, FINEST_STEP, WIDEST_STEP = 1e-7, 1e-14, 1e-2  # beside the parameter's size
TOLERATED, TRIES = 300, 4  # the factor by which a step's effect may miss its aim
WEAK = 1e3  # a direction's effect, in units of the columns' error, below which it is measured
CANCELLING, MOST_CANCELLING = 1e3, 1e10  # the terms' size beside the signal
EXACT = 30  # residuals this many times the model's noise are as good as zero
MOST_BLUR = 1e-5  # beside the signal, however rough the model is


class Jacobian:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.size = 0.0  # of the terms whose difference the residuals are
        self.precision = EPS  # of those terms, which single floats or a solver may lower
        self.signal = 0.0  # the part that the nonlinear parameters shape, if the data is unknown
        self._shares = np.full(model.size, FIRST_STEP)  # the last steps, beside the sizes
        self._latest: Measured | None = None

    def signal_at(self, point: Point) -> float:
        return max(self._model.spread or self.signal or self.size, norm(point.residuals)) or 1.0

    def noise(self, point: Point) -> float:
        """It has a limit, or a fit that is mostly rounding would blunt every later descent."""
        size = max(self.size, norm(point.residuals))
        return self.precision * min(size, MOST_CANCELLING * self.signal_at(point))

    def terms_cancel(self, point: Point) -> bool:
        """As they do on an axis far from zero, where valleys are narrow."""
        return self.size > CANCELLING * self.signal_at(point)

    def error(self, point: Point) -> float:
        """Of a forward difference, as a share."""
        return 4 * math.sqrt(self.noise(point) / self.signal_at(point))

    def blur(self, point: Point) -> float:
        """The part of a cost that the model's own noise could explain."""
        noise = min(EXACT * self.noise(point), MOST_BLUR * self.signal_at(point))
        return noise * noise if point.is_valid else 0

    def measure(self, point: Point) -> Measured:
        """By central differences, which also show the terms' size and precision."""
        if self._latest is not None and self._latest.point is point:
            return self._latest
        model = self._model
        jacobian = other = self._given(point)
        slopes: dict[int, Slope] = {}
        if jacobian is None or other is None:
            slopes = central_slopes(model, point)
            jacobian, other = np.zeros((2, model.size, model.rows)).transpose(0, 2, 1)
            for j, slope in slopes.items():
                if slope.error < USABLE:
                    jacobian[:, j], other[:, j] = slope.value, slope.other
        is_stepped = model.parameters.is_whole.copy()
        is_stepped[[j for j, slope in slopes.items() if slope.is_stepped]] = True
        self.size = float(np.abs(point.x) @ norms(jacobian))
        self.size += model.unit * norm(model.curve.weighted) if model.curve else 0
        noises = [slope.noise for slope in slopes.values() if GOOD < slope.error < USABLE]
        self.precision = max(min(noises, default=0) / (self.size or 1), EPS)
        error = max([EPS, *(slope.error for slope in slopes.values() if slope.error < USABLE)])
        with contextlib.suppress(Spent):
            if slopes and self._sharpen(point, np.arange(model.size), jacobian, error, 1):
                self._sharpen(point, np.arange(model.size), other, error, 0.3)
        self._latest = Measured(point, jacobian, other, is_stepped, model.loss)
        return self._latest

    def estimate(self, point: Point, which: Indices) -> Array:
        """Those columns, by forward differences that balance the noise against the curvature."""
        if (given := self._given(point)) is not None:
            return given[:, which]
        x, error = point.x[which], self.error(point)
        sizes, aim = np.where(x == 0, 1, np.abs(x)), error * self.signal_at(point)
        steps, todo = self._shares[which] * sizes, np.arange(len(which))
        columns, effects = np.zeros((self._model.rows, len(x)), order="F"), np.zeros(len(x))
        for _ in range(TRIES):
            for i, near in zip(todo, self._beside(point, which[todo], steps[todo]), strict=True):
                change, step = near.residuals - point.residuals, near.x[which[i]] - x[i]
                is_usable = near.is_valid and step
                columns[:, i], effects[i] = (change / step, norm(change)) if is_usable else (0, 0)
            # A parameter near zero has no size of its own, so its steps may be of any length.
            may_grow = (x == 0) | (effects > 0) & (effects < aim / 1e4)
            widest = np.where(may_grow, np.inf, WIDEST_STEP * sizes)
            wanted = (steps * np.clip(aim / effects, 1e-6, 1e6)).clip(FINEST_STEP * abs(x), widest)
            todo = np.flatnonzero(np.maximum(wanted / steps, steps / wanted) > TOLERATED)
            steps[todo] = wanted[todo]
            if not len(todo):
                break
        self._shares[which] = np.fmin(np.fmax(wanted / sizes, FINEST_STEP), WIDEST_STEP)
        columns[:, ~np.isfinite(norms(columns))] = 0
        if self.terms_cancel(point):
            self._sharpen(point, which, columns, error, 1)
        return columns

    def _given(self, point: Point) -> Array | None:
        """The user's own, if there is a usable one."""
        model = self._model
        model.njev += 1
        if model.task.jac is None:
            return None
        model.charge()
        with contextlib.suppress(Exception):
            jacobian = np.atleast_2d(np.asarray(model.task.jac(point.x.copy()), dtype=float))
            if jacobian.shape == (model.rows, model.size) and np.isfinite(jacobian).all():
                scale = 1 if model.scale is None else model.scale
                return (jacobian.T * scale).T * ~model.parameters.is_whole
        return None

    def _beside(self, point: Point, which: Indices, steps: Array) -> list[Point]:
        """Where one side is outside the bounds or fails, the other serves."""
        model, moves = self._model, np.zeros((len(which), len(point.x)))
        has_room = point.x[which] + steps <= model.upper[which]
        moves[np.arange(len(which)), which] = np.where(has_room, steps, -steps)
        found = zip(model.at_each(point.x + moves), moves, strict=True)
        return [near if near.is_valid else model.at(point.x - move) for near, move in found]

    def _sharpen(
        self, point: Point, which: Indices, jacobian: Array, error: float, stretch: float
    ) -> bool:
        """Measures anew, in place, each direction in which the columns nearly cancel.

        On an axis far from zero, a phase undoes a frequency to within the columns' error. The
        residuals are nearly straight in such a direction, so one long step shows its slope.
        """
        model, lengths, signal = self._model, norms(jacobian), self.signal_at(point)
        live = np.flatnonzero(lengths)
        unit = jacobian[:, live] / lengths[live]
        squares, axes = np.linalg.eigh(unit.T @ unit)
        weak = np.flatnonzero(squares < (WEAK * error) ** 2)[: len(live) - 1]
        for k in weak:
            length, move = stretch * 0.01 * signal / max(abs(squares[k]) ** 0.5, error), 0 * point.x
            while length * error > 10 * self.noise(point):
                move[which[live]] = length * axes[:, k] / lengths[live]
                ends = np.array([point.x + move, point.x - move])
                if ((model.lower <= ends) & (ends <= model.upper)).all():
                    ahead, behind = (p.residuals - point.residuals for p in model.at_each(ends))
                    if norm(ahead + behind) < min(1e-3 * signal, 0.1 * length * math.sqrt(error)):
                        gap = (ahead - behind) / (2 * length) - unit @ axes[:, k]
                        most = WEAK * error * np.abs(unit).sum(axis=1)  # a small row may be bent
                        gap = gap.clip(-most, most)
                        jacobian[:, live] += np.outer(gap, axes[:, k] * lengths[live])
                        break
                length /= 100
        return bool(len(weak))
