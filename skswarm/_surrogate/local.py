"""A model of several outputs around 0, fitted to points within a distance of about 1.

Each is c + g's + r(s) + noise. The remainder r is a Gaussian process of the powers 2 to 4 of s, so
that the fit has the least curvature that the points allow. Its size and the noise are those with
the greatest restricted likelihood.
"""

from typing import NamedTuple

import numpy as np

from skswarm._types import Array

NUGGETS = np.geomspace(1e-14, 1e4, 10)  # the noise's variance, beside the remainder's
EPSILON = np.finfo(np.float64).eps


class Slopes(NamedTuple):
    """With a row for each variable, and a column for each output."""

    values: Array
    errors: Array  # standard errors; infinite where the points say nothing


def fit_slopes(steps: Array, outputs: Array, resolution: Array) -> Slopes:
    """Each output may be rounded to its `resolution`, so its noise is at least that."""
    terms, spare = np.column_stack([np.ones(len(steps)), steps]), len(steps) - steps.shape[1] - 1
    values = np.full((terms.shape[1], outputs.shape[1]), np.nan)
    errors, best = np.full_like(values, np.inf), np.full(outputs.shape[1], np.inf)
    if spare < 2:
        return Slopes(values[1:], errors[1:])
    products, rises = steps @ steps.T, outputs - outputs[0]
    rounding = np.maximum(resolution, EPSILON * np.abs(outputs).max(axis=0))
    variances, axes = np.linalg.eigh(products**2 * (1 + 0.3 * products + 0.1 * products**2))
    for nugget in NUGGETS * max(variances[-1], 1):
        deviations = np.sqrt(variances.clip(0) + nugget)[:, None]
        weights, spreads, misfits, volume = _regress(
            axes.T @ terms / deviations, axes.T @ (rises / rounding) / deviations
        )
        size = np.maximum(misfits / spare, 1 / nugget)
        deviance = spare * np.log(size) + misfits / size + 2 * (np.log(deviations).sum() + volume)
        is_likelier, best = deviance < best, np.fmin(best, deviance)
        values[:, is_likelier] = (weights * rounding)[:, is_likelier]
        errors[:, is_likelier] = np.outer(spreads, np.sqrt(size) * rounding)[:, is_likelier]
    # With few points to spare, the misfit may be small by chance.
    return Slopes(values[1:], errors[1:] * (1 + 6 / spare))


def resolution_of(outputs: Array) -> Array:
    """The step to which each column is rounded, by a few rounds of Euclid's algorithm."""
    least = 1e3 * EPSILON * np.median(np.nan_to_num(np.abs(outputs)), axis=0)
    gaps, found = outputs, np.full(outputs.shape[1], np.inf)
    for _ in range(3):
        gaps = np.diff(np.sort(gaps, axis=0), axis=0)
        found = np.minimum(found, gaps.min(axis=0, where=gaps > least, initial=np.inf))
    return found


def _regress(terms: Array, targets: Array) -> tuple[Array, Array, Array, float]:
    """The weights, their errors for a noise of 1, the sums of squares, and log(det(terms))."""
    left, lengths, right = np.linalg.svd(terms, full_matrices=False)
    is_known = lengths > 100 * EPSILON * lengths[0]
    left, inverse = left[:, is_known], right[is_known].T / lengths[is_known]
    spreads = np.linalg.norm(inverse, axis=1)
    spreads[np.linalg.norm(right[~is_known], axis=0) > 1e-6] = np.inf
    misfits = ((targets - left @ (parts := left.T @ targets)) ** 2).sum(axis=0)
    return inverse @ parts, spreads, misfits, np.log(lengths[is_known]).sum()
