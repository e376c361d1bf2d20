"""The box that is searched, and the first population in it."""

from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import Choice, Whole, float_array
from skswarm._kernels.capacity import require_memory
from skswarm._space.bounds import read_bounds
from skswarm._space.variables import Variables, read_variables
from skswarm._types import Array

FEWEST_MEMBERS = 5
_DESIGNS = ("latinhypercube", "sobol", "halton", "random")


class Box:
    """Pinned variables stay among those of the rule, as SciPy's crossover counts them too."""

    def __init__(self, bounds: Any, integrality: Any) -> None:
        if bounds is None:
            raise ValueError("bounds must hold one finite (low, high) pair for each variable.")
        self.lower, self.upper = read_bounds(bounds, None)
        self.dim = len(self.lower)
        for i in np.flatnonzero(np.isinf(self.lower) | np.isinf(self.upper)):
            raise ValueError(
                f"bounds must be finite, but bounds[{i}] is open. Give it limits, "
                "or use skswarm.minimize with an x0."
            )
        integrality = float_array("integrality", integrality) != 0 if np.any(integrality) else False
        read = read_variables(None, Bounds(self.lower, self.upper), integrality, None)
        self.whole = np.resize(integrality, self.dim)
        lower, upper = read.template - 0.5 * self.whole, read.template + 0.5 * self.whole
        lower[read.free], upper[read.free] = read.lower, read.upper
        none = np.zeros(self.dim, dtype=bool)
        self.variables = Variables(
            read.template, np.arange(self.dim), lower, upper, self.whole, none, none, {}, read.x0
        )

    def first_population(self, init: Any, popsize: Any, x0: Any, rng: np.random.Generator) -> Array:
        lower, upper = self.variables.lower, self.variables.upper
        if isinstance(init, str):
            design = Choice(*_DESIGNS)("init", init)
            points = lower + self._unit_sample(design, popsize, rng) * (upper - lower)
        else:
            points = self._read_population(init)
        if x0 is not None:
            points[0] = self._read_x0(x0)
        return np.clip(points, lower, upper)

    def _unit_sample(self, design: str, popsize: Any, rng: np.random.Generator) -> Array:
        varying = int((self.variables.lower < self.variables.upper).sum())
        size = max(FEWEST_MEMBERS, Whole(0)("popsize", popsize) * max(varying, 1))
        if design == "sobol":
            size = 1 << (size - 1).bit_length()
        try:
            require_memory(8.0 * 8 * size * self.dim)  # about eight copies are alive at once
        except ValueError:
            raise ValueError(
                f"{size} members of {self.dim} variables do not fit in memory. Lower popsize, "
                "which is multiplied by the number of variables, or pass an array as init."
            ) from None
        if design == "random":
            return rng.random((size, self.dim))
        if design == "latinhypercube":
            return _latin_hypercube(size, self.dim, rng.spawn(1)[0])
        from scipy.stats import qmc  # slow to import, so the default does without it

        return (qmc.Sobol if design == "sobol" else qmc.Halton)(self.dim, seed=rng).random(size)

    def _read_population(self, init: Any) -> Array:
        points = float_array("init", init)
        if points.shape[1:] != (self.dim,) or len(points) < FEWEST_MEMBERS:
            raise ValueError(
                f"init must be a name or have shape (S, {self.dim}) with S at least "
                f"{FEWEST_MEMBERS}, got shape {points.shape}."
            )
        if np.isnan(points).any():
            raise ValueError("init holds a NaN; give a number for every variable of every member.")
        return points

    def _read_x0(self, x0: Any) -> Array:
        x = float_array("x0", x0).ravel()
        if x.size not in (1, self.dim):
            raise ValueError(f"bounds has {self.dim} variables and x0 has {x.size}.")
        x = np.where(self.lower == self.upper, self.lower, x)
        for i in np.flatnonzero(~((self.lower <= x) & (x <= self.upper))):
            raise ValueError(
                f"x0[{i}] = {x[i]:g} is outside bounds[{i}] = "
                f"({self.lower[i]:g}, {self.upper[i]:g}). Move it inside."
            )
        return x


def _latin_hypercube(size: int, dim: int, rng: np.random.Generator) -> Array:
    """Its order of draws must stay, so that a seeded run finds its points in a checkpoint."""
    offsets = rng.random((size, dim))
    strata = np.column_stack([1 + rng.permutation(size) for _ in range(dim)])
    return (strata - offsets) / size
