"""The recorded points around a run's answer, and the slopes that they support."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from skswarm._results import Evaluations
from skswarm._surrogate.local import fit_slopes, resolution_of
from skswarm._types import Array, Indices

MOST_VARIABLES = 200  # real ones; the time of a fit is cubic in them
LEAST_SIZE = 0.03  # a share of the range that was searched
REACH = 0.3  # of the farthest point in a fit
SHELLS, LEAST_IN_SHELL = 3, 60  # decades of distance in one fit, and points from each
TRUSTED, SHARP = 0.03, 1e-4  # relative errors: to report a figure, and to ask no farther points
NEGLIGIBLE = 2.5e-3  # an error beside the usual slope, with which a slope can be called 0


class Neighbourhood:
    """Of the row `centre`. Distances and slopes are in sizes of the variables.

    Its outputs are the cost, the constraints' values, and any `others`.
    """

    def __init__(
        self, table: Evaluations, x: Array, centre: int, others: Sequence[Array] = ()
    ) -> None:
        about = self.about = table.about
        self.x, self.centre = x, centre
        self.is_real = (about["lower"] < about["upper"]) & ~about["discrete"]
        span, own = np.nanmax(x, axis=0) - np.nanmin(x, axis=0), np.abs(x[centre])
        sizes = np.where(about["log"], own, np.clip(own, LEAST_SIZE * span, span))
        self.sizes = np.where(sizes > 0, sizes, 1)
        self.steps = (x - x[centre]) / self.sizes
        self._outputs = np.column_stack([table["fun"], about["values"], *others])
        self._distances = np.linalg.norm(self.steps[:, self.is_real], axis=1)
        self._is_usable = np.isfinite(table["fun"]) & np.isfinite(self._distances)
        self._is_held = self._is_usable & ~self.steps[:, ~self.is_real].any(axis=1)

    @functools.cached_property
    def slopes(self) -> tuple[Array, Array, Array]:
        """With their standard errors, and each output's usual slope."""
        values = np.full((self.x.shape[1], self._outputs.shape[1]), np.nan)
        errors, real = np.full_like(values, np.inf), self.is_real
        if 0 < real.sum() <= MOST_VARIABLES:
            values[real], errors[real] = self._fitted_slopes()
        self._add_secants(values, errors)
        return values, errors, self._usual_slopes()

    def supported_slopes(self) -> Array:
        """Per unit of each variable; 0 if negligible, and NaN if in doubt."""
        values, errors, usual = self.slopes
        is_trusted = errors <= TRUSTED * np.abs(values)
        is_zero = np.abs(values) <= 4 * errors + NEGLIGIBLE**2 * usual
        is_zero &= errors <= NEGLIGIBLE * usual
        return np.where(is_trusted, values, np.where(is_zero, 0, np.nan)) / self.sizes[:, None]

    def _fitted_slopes(self) -> tuple[Array, Array]:
        """From the nearest points that can tell, with the other variables held."""
        shells, steps, outputs = self._shells(), self.steps[:, self.is_real], self._outputs
        values = np.full((steps.shape[1], outputs.shape[1]), np.nan)
        errors, every = np.full_like(values, np.inf), np.concatenate(shells)
        resolution, gaps = resolution_of(outputs[every]), np.abs(outputs - outputs[self.centre])
        first_step = gaps[every].min(axis=0, where=gaps[every] > 0, initial=np.inf)
        for last in range(1, len(shells)):
            rows = np.concatenate([shells[0], *shells[max(last - SHELLS, 0) + 1 : last + 1]])
            # A point that came again with the same outputs is no further evidence.
            rows = rows[np.unique(np.c_[steps[rows], outputs[rows]], True, axis=0)[1]]
            radius, is_finite = self._distances[rows].max(), np.isfinite(outputs[rows]).all(axis=0)
            table = np.where(is_finite, outputs[rows], 0)
            # An output that has not yet changed may be rounded as coarsely as its first change.
            rounding = np.where(np.ptp(table, axis=0), resolution, first_step)
            new, error = np.divide(fit_slopes(steps[rows] / radius, table, rounding), radius)
            is_blunt = ~(errors <= SHARP * np.abs(values))
            # Farther off, a trend may hide the slope that the nearer points have shown.
            is_other = errors <= TRUSTED * np.abs(values)
            is_other &= np.abs(new - values) > 3 * TRUSTED * np.abs(values)
            is_better = is_finite & is_blunt & ~is_other & (error < errors)
            values, errors = np.where(is_better, new, values), np.where(is_better, error, errors)
        is_far = np.abs(steps[every]).max(axis=0) > LEAST_SIZE
        is_zero = np.outer(is_far, (outputs[every] == outputs[self.centre]).all(axis=0))
        values[is_zero] = errors[is_zero] = 0
        return values, errors

    def _usual_slopes(self) -> Array:
        """Of the chords to points that are fairly near: what a slope is small beside."""
        # In a vast box, that is by the answer's own size.
        near = np.abs(self.x[self.centre] / self.sizes)[self.is_real].max(initial=1e-4).clip(max=1)
        rows, outputs = self._is_held & (self._distances > 0.01 * near), self._outputs
        if not rows.any():
            return np.zeros(outputs.shape[1])
        (rows,) = np.nonzero(rows & (self._distances <= max(near, 2 * self._distances[rows].min())))
        chords = np.abs(outputs[rows] - outputs[self.centre]) / self._distances[rows, None]
        return np.median(np.nan_to_num(chords, posinf=0), axis=0)

    def _shells(self) -> list[Indices]:
        """The centre's rows, and then some from each decade of distance: latest, and all ways."""
        shells = [np.flatnonzero(self._is_held & (self._distances == 0))[-LEAST_IN_SHELL:]]
        dim = int(self.is_real.sum())
        decades = np.where(self._is_held, np.ceil(np.log10(self._distances / REACH)), np.nan)
        for decade in range(-12, 1):
            if len(rows := np.flatnonzero(decades == decade)):
                ways = self.steps[rows][:, self.is_real] / self._distances[rows, None]
                spanning = rows[linalg.qr(ways.T, mode="r", pivoting=True)[1][:dim]]
                shells.append(np.union1d(spanning, rows[-max(2 * dim + 4, LEAST_IN_SHELL) :]))
        return shells

    def _add_secants(self, values: Array, errors: Array) -> None:
        """For a discrete variable with an order: to its nearest values, with all else the same."""
        moved = self.steps[:, ~self.is_real] != 0
        is_beside = self._is_usable & (moved.sum(axis=1) == 1) & (self._distances < 1e-6)
        for i in np.flatnonzero(self.about["discrete"] & ~self.about["unordered"]):
            gaps = np.where(is_beside & (self.steps[:, i] != 0), np.abs(self.steps[:, i]), np.inf)
            nearest = np.abs(self.steps[self.steps[:, i] != 0, i]).min(initial=np.inf)
            if len(rows := np.flatnonzero(gaps < 1.5 * nearest)):
                rows = np.append(rows, self.centre)
                ends = rows[self.steps[rows, i].argsort()[[0, -1]]]
                values[i] = np.diff(self._outputs[ends], axis=0) / np.diff(self.steps[ends, i])
                errors[i] = 0


def points_of(table: Evaluations) -> Array:
    """A choice that is no number gets one, which only tells it from the others."""
    columns = (column for name, column in table.items() if name.startswith("x_"))
    return np.column_stack(
        [
            np.unique(list(map(id, c)), return_inverse=True)[1] if c.dtype == object else c
            for c in columns
        ]
    ).astype(np.float64)
