"""Draws values for the parameters, across signs and decades and from the scales of the data."""

import numpy as np

from skswarm._fitting.descent import End
from skswarm._fitting.model import Model
from skswarm._types import Array


class Starts:
    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._parameters, self._rng, self._size = model.parameters, rng, model.size
        self._inputs = model.curve.inputs if model.curve else []
        self._height = (model.curve and np.abs(model.curve.y).max()) or 1.0
        self._is_boxed = np.isfinite(model.upper - model.lower)
        self.best: End | None = None

    def draw(self, count: int, near_guess: bool = False) -> Array:
        """Each call favours some kinds of value over the others, since parameters come in kinds."""
        parameters, rng, self._shape = self._parameters, self._rng, (count, self._size)
        kinds = {self._near_one: 1.0, self._any_decade: 0.7 if self._inputs else 3}
        if self._inputs:
            kinds |= {self._place: 2, self._width: 2, self._rate: 2, self._power: 1}
        if self.best is not None:
            kinds |= {self._near_best: 1, self._natural: 1}
        if parameters.is_guessed.any():
            kinds[self._near_guess] = 1e3 if near_guess else sum(kinds.values()) / 2
        if self._is_boxed.any():
            kinds[self._in_box] = (
                sum(kinds.values()) * self._is_boxed.mean() / (4 if self._inputs else 1)
            )
        weights = np.array(list(kinds.values()))
        chances = rng.dirichlet(6 * weights / weights.sum())
        chosen = rng.choice(len(kinds), self._shape, p=chances)
        points = np.zeros(self._shape)
        for number, kind in enumerate(kinds):
            if (chosen == number).any():
                points = np.where(chosen == number, kind(), points)
        points = np.where(
            (parameters.lower < points) & (points < parameters.upper), points, -points
        )
        is_inside = (parameters.lower < points) & (points < parameters.upper)
        return points if is_inside.all() else np.where(is_inside, points, self._in_box())

    def _decades(self, low: float, high: float, negative: float = 0.15) -> Array:
        signs = np.where(self._rng.random(self._shape) < negative, -1, 1)
        return signs * 10 ** self._rng.uniform(low, high, self._shape)

    def _input(self) -> Array:
        return self._inputs[self._rng.integers(len(self._inputs))]

    def _length(self) -> Array:
        """The inputs' span, or one of them, which serves where they cover decades."""
        values = self._input()
        some = np.abs(self._rng.choice(values, self._shape))
        return np.where((self._rng.random(self._shape) < 0.3) & (some > 0), some, np.ptp(values))

    def _near_one(self) -> Array:
        return self._decades(-1, 0.8, 0.25)

    def _any_decade(self) -> Array:
        widest = self._rng.choice([3, 6, 14])
        return self._decades(-widest, widest, 0.25)

    def _place(self) -> Array:
        values = self._input()
        blur = np.ptp(values) / len(values) * self._rng.normal(size=self._shape)
        places = self._rng.choice(values, self._shape)
        return (places + blur.clip(-abs(places), abs(places)) / 2) * self._decades(0, 0, 0.1)

    def _width(self) -> Array:
        return self._length() * self._decades(-1.8, self._rng.choice([0, 0, 1.5]), 0.1)

    def _rate(self) -> Array:
        """Or a frequency, up to the highest that evenly spaced rows can show."""
        rows = len(self._input())
        return self._decades(-0.5, self._rng.choice([1, np.log10(np.pi * rows)])) / self._length()

    def _power(self) -> Array:
        """The units of a coefficient, such as y / x or 1 / x**2."""
        powers = self._rng.choice([-3, -2, -2, -1, 0, 1, 2], self._shape)
        heights = self._height ** self._rng.choice([0, 0, 0, 1, 1, -1], self._shape)
        return self._decades(-1, 1, 0.3) * self._length() ** powers * heights

    def _near_guess(self) -> Array:
        """By a factor, or by a shift, as a place far from zero needs."""
        guess, spread = (
            self._parameters.start * self._parameters.is_guessed,
            self._rng.choice([0.2, 0.6, 1.5]),
        )
        is_shifted = self._rng.random(self._shape) < 0.25
        shifted = guess * (1 + self._decades(-8, -1, 0.5))
        near = np.where(is_shifted, shifted, guess * self._decades(-spread, spread, 0.04))
        return np.where(near == 0, self._any_decade(), near)

    def _near_best(self) -> Array:
        """Or near another of its parameters, as the widths of two peaks are."""
        assert self.best is not None
        x = self.best.point.x
        is_own = self._rng.random(self._shape) < 0.6
        return np.where(is_own, x, self._rng.choice(x, self._shape)) * self._decades(-0.7, 0.7)

    def _natural(self) -> Array:
        assert self.best is not None
        around = self.best.point.x * (self._rng.random(self._shape) < 0.6)
        return around + self.best.reach * self._decades(-1, 1, 0.5)

    def _in_box(self) -> Array:
        """Uniform, or in the logarithm. Beyond one bound alone, at any distance from it."""
        lower, upper, rng = self._parameters.lower, self._parameters.upper, self._rng
        shares = rng.random(self._shape)
        uniform = lower + shares * (upper - lower)
        nearer, farther = np.sort(np.abs([lower, upper]), axis=0)
        nearer = np.where(lower * upper > 0, nearer, farther * rng.choice([1e-2, 1e-4]))
        by_ratio = np.sign(uniform) * nearer * (farther / nearer) ** rng.random(self._shape)
        is_uniform = rng.random(self._shape) < np.where(lower * upper > 0, 0.15, 0.4)
        boxed = np.where(is_uniform, uniform, by_ratio).clip(lower, upper)
        away = self._any_decade()
        bounds = [self._is_boxed, np.isfinite(lower), np.isfinite(upper)]
        return np.select(bounds, [boxed, lower + np.abs(away), upper - np.abs(away)], away)
