"""The unit box in which the populations move, and its map to the user's variables."""

import numpy as np

from skswarm._engine.run.window import Window
from skswarm._space.decoder import Decoder
from skswarm._space.sizes import Sizes
from skswarm._space.transform import Transform
from skswarm._space.variables import Variables
from skswarm._types import Array


class Box:
    """Where a bound is open, it covers a window that can grow."""

    def __init__(self, variables: Variables) -> None:
        self.variables, self.dim = variables, len(variables.free)
        self._guesses, self.decoder = variables.encode(variables.x0), Decoder(variables)
        self._window = Window(variables, Sizes(variables, self._guesses), self._guesses)
        self.can_grow = self._window.can_grow
        self._draw_transform()

    def points(self, shares: Array) -> Array:
        places = self._lower + shares * self._width
        places = places if self._transform is None else self._transform.back(places)
        places = np.where(shares < 1, places, self._window.upper)
        return self.decoder(np.clip(places, self._window.lower, self._window.upper))

    def shares(self, x: Array) -> Array:
        places = self.variables.encode(x)
        places = places if self._transform is None else self._transform.forward(places)
        return (places - self._lower) / self._width

    def make_room_for(self, x: Array) -> bool:
        """Returns whether the window grew."""
        has_grown = False
        if self.can_grow:
            places = self.variables.encode(x)
            for point in (places.min(axis=0), places.max(axis=0)):
                if (pressed := self._window.pressed(point)).any():
                    self._window.grow(point, pressed)
                    has_grown = True
            self._draw_transform()
        return has_grown

    def ran_away(self, x: Array) -> bool:
        return self.can_grow and any(map(self._window.ran_away, self.variables.encode(x)))

    def _draw_transform(self) -> None:
        lower, upper, self._transform = self._window.lower, self._window.upper, None
        if self.variables.log.any():
            self._transform = Transform(lower, upper, self.variables.thresholds, self._guesses)
            lower, upper = self._transform.forward(lower), self._transform.forward(upper)
        self._lower, self._width = lower, upper - lower
