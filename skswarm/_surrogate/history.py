"""The points that a model-based search knows, and their order of merit."""

import copy

import numpy as np
from scipy.spatial import distance

from skswarm._types import Array, Indices, Mask

FIRST_WEIGHT = 3  # of a violation, with it and the cost in units of their spreads


class History:
    """A row of `outputs` has the cost and then the limited values. A failure has NaN."""

    def __init__(self, dim: int) -> None:
        self.places, self.outputs = np.empty((0, dim)), np.empty((0, 1))
        self.prior: tuple[Array, Array] | None = None  # their places and outputs
        self.has_changed = False  # the function, since those
        self.pending: list[Array] = []
        self.costs = 1  # any after the first are values with no limits
        self.limits, self.weights = np.empty((2, 0)), np.empty(0)  # the latter on the violations
        self.spreads = np.ones(1)  # the usual distance of each output from its median

    def add(self, place: Array, outputs: Array, limits: Array) -> None:
        """Only the first point that does not fail shows how many outputs there are."""
        is_whole = np.isfinite(outputs).all()
        if is_whole and not self.is_usable.any():
            self.outputs = np.full((self.size, len(outputs)), np.nan)
            self.costs = len(outputs) - limits.shape[1]
            self.limits = np.hstack([np.tile([[-np.inf], [np.inf]], self.costs - 1), limits])
        is_whole &= len(outputs) == self.outputs.shape[1]  # the run will refuse another count
        self.places = np.vstack([self.places, place])
        self.outputs = np.vstack(
            [self.outputs, outputs if is_whole else np.nan * self.outputs.sum(0)]
        )
        if is_whole:
            self.measure()

    def take_prior(self, places: Array, outputs: Array, anchor: int) -> None:
        """From a function that may have changed. They are shifted to agree with this row."""
        gaps = np.abs(places - self.places[anchor]).max(axis=1)
        shift = (self.outputs[anchor] - outputs[gaps.argmin()]) * (gaps.min() < 1e-9)
        self.prior, self.has_changed = (places, outputs + shift), bool((abs(shift) > 0).any())
        self.measure()

    def measure(self) -> None:
        outputs = self.with_prior()[1]
        outputs = np.nan_to_num(outputs[np.isfinite(outputs[:, 0])])
        gaps = np.abs(outputs - np.median(outputs, axis=0))
        usual = np.where((median := np.median(gaps, axis=0)) > 0, median, gaps.mean(axis=0))
        self.spreads = np.where(usual > 0, usual, np.abs(outputs[0]) + (outputs[0] == 0))

    def with_prior(self) -> tuple[Array, Array]:
        if self.prior is None:
            return self.places, self.outputs
        return np.vstack([self.places, self.prior[0]]), np.vstack([self.outputs, self.prior[1]])

    def joined(self) -> "History":
        """A copy, in which those prior points that have all their outputs count as its own."""
        joined, (places, outputs) = copy.copy(self), self.with_prior()
        is_kept = (np.arange(len(places)) < self.size) | np.isfinite(outputs).all(axis=1)
        joined.places, joined.outputs = places[is_kept], outputs[is_kept]
        return joined

    @property
    def size(self) -> int:
        return len(self.places)

    @property
    def is_usable(self) -> Mask:
        return np.isfinite(self.outputs[:, 0])

    @property
    def can_fit(self) -> bool:
        return self.is_usable.sum() > 1 or self.prior is not None

    @property
    def taken(self) -> Array:
        return np.vstack([self.places, *self.pending])

    def excess(self, outputs: Array) -> Array:
        """Of each value over its nearer limit; negative where it has room."""
        return np.maximum(self.limits[0] - outputs[..., 1:], outputs[..., 1:] - self.limits[1])

    def merit(self, outputs: Array) -> Array:
        """An exact penalty function."""
        if len(self.weights) != self.limits.shape[1]:
            self.weights = FIRST_WEIGHT * self.spreads[0] / self.spreads[1:]
        return outputs[..., 0] + self.excess(outputs).clip(0) @ self.weights

    def ranking(self) -> Indices:
        """The feasible ones by their cost, and then the others by their violation."""
        violations = (self.excess(self.outputs).clip(0) / self.spreads[1:]).sum(axis=1)
        return np.lexsort((self.outputs[:, 0], violations))

    def distances(self, places: Array) -> Array:
        """From each to the nearest point that is known or pending, in the largest coordinate."""
        return distance.cdist(places, self.taken, "chebyshev").min(axis=1, initial=np.inf)
