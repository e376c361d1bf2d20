"""An axis along a named variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skswarm._space.blocks import Block
from skswarm._types import Array
from skswarm.plot._display import LITERAL

_MOST_TICKS = 20


@dataclass(frozen=True)
class Axis:
    label: str
    block: Block
    element: int

    def grid(self, count: int) -> Array:
        """Up to `count` of the values that the variable can take, from end to end."""
        block = self.block
        if block.values:
            return block.codes[np.unique(np.linspace(0, len(block.values) - 1, count).astype(int))]
        spaced = np.geomspace if block.log else np.linspace
        values = spaced(block.lower[self.element], block.upper[self.element], count)
        return np.unique(values.round()) if block.whole else values

    def spread(self, grid: Array, shades: Array, along: int) -> tuple[Array, Array]:
        """Give each choice a band of its own, since nothing lies between two."""
        if not self.block.values:
            return grid, shades
        middles = (grid[1:] + grid[:-1]) / 2
        edges = [2 * grid[0] - middles[0], *np.repeat(middles, 2), 2 * grid[-1] - middles[-1]]
        return np.array(edges), np.repeat(shades, 2, axis=along)

    def dress(self, ax: Any, side: str) -> None:
        block = self.block
        getattr(ax, f"set_{side}label")(self.label, **LITERAL)
        if block.log and block.lower[self.element] > 0:
            ax.set(**{f"{side}scale": "log"})
        elif block.values and len(block.values) <= _MOST_TICKS:
            getattr(ax, f"set_{side}ticks")(block.codes, list(map(str, block.values)), **LITERAL)
        elif block.whole:
            ax.locator_params(axis=side, integer=True)
