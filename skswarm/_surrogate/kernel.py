"""How alike the warped scores of two candidates should be."""

from typing import TYPE_CHECKING, Self

import numpy as np

from skswarm._surrogate.covariance import covariance
from skswarm._types import Array, Indices, Mask

if TYPE_CHECKING:
    from skswarm._space.cube import Cube

_NUMBER_LENGTH, _CATEGORY_LENGTH = 0.22, 0.6  # times the root of the number of parameters
_JOINT, _SEPARATE, _NOISE = 1.5, 0.4, 0.01  # variances
_LEAST_NOISE = 1e-4
_EXACT_SHARE = 1e-2  # of the noise, for costs that do not vary by chance
HALF_WARP = 0.5
_NO_SHIFTS = np.zeros(1), np.zeros(1)


class Axes:
    """The columns of a space that can vary, each with the shift that puts it on a log scale."""

    def __init__(self, columns: Indices, ordered: Mask, tables: list[tuple[Array, Array]]) -> None:
        self.columns, self.ordered, self._tables = columns, ordered, tables

    @classmethod
    def of(cls, space: "Cube") -> Self:
        columns = np.flatnonzero(space.free)
        return cls(
            columns, space.ordered[columns], [_log_shifts(space, c) for c in columns.tolist()]
        )

    @classmethod
    def plain(cls, ordered: Mask) -> Self:
        """For numbers that are on their right scales already."""
        return cls(np.arange(len(ordered)), ordered, [_NO_SHIFTS] * len(ordered))

    def features(self, points: Array) -> Array:
        """Positions and shifts, in the shape (2, axes, points)."""
        positions = points.T[self.columns]
        shifts = [np.interp(x, *table) for x, table in zip(positions, self._tables, strict=True)]
        return np.array([positions, shifts])


class Kernel:
    """A covariance with a term for the parameters together, and one for each on its own.

    The step between unequal categories is 1, and that between numbers is the difference in
    ``position + warp * shift``. With ``s = (step / length)**2`` for each parameter, it is
    ``joint * product(1 / (1 + s / 2)) + separate * mean(1 / (1 + 8 * s))``.

    `z` holds the D lengths, the D warps and the three variances, scaled so that their prior is
    the standard normal distribution.
    """

    def __init__(self, axes: Axes, z: Array, is_exact: bool = False) -> None:
        self.z, self._categories = z, ~axes.ordered
        dim = len(axes.columns)
        usual = np.where(axes.ordered, _NUMBER_LENGTH, _CATEGORY_LENGTH) * np.sqrt(dim)
        self.lengths = usual * np.exp(1.2 * z[:dim])
        self.warps = HALF_WARP + 0.5 * z[dim:-3]
        self.joint = _JOINT * np.exp(z[-3])
        self.separate = _SEPARATE * np.exp(z[-2])
        self.noise = _NOISE * np.exp(1.5 * z[-1]) + _LEAST_NOISE
        if is_exact:
            self.noise *= _EXACT_SHARE

    def __call__(self, first: Array, second: Array) -> Array:
        """The covariance, without noise, between two sets of features."""
        rows, columns = (x + self.warps[:, None] * shifts for x, shifts in (first, second))
        rates = self.lengths**-2
        return covariance(rows, columns, rates, self._categories, self.joint, self.separate)


def _log_shifts(space: "Cube", column: int) -> tuple[Array, Array]:
    """Positions along a column, and how far a log scale would move each: 0 if there is none."""
    if space.ordered[column]:
        positions, numbers = space.domains[column].table()
        if 0 < numbers[0] < numbers[-1] < np.inf:
            logs = np.log(numbers)
            return positions, np.interp(logs, logs[[0, -1]], positions[[0, -1]]) - positions
    return _NO_SHIFTS
