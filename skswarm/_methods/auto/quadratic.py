"""Fits a quadratic to noisy costs around 0, and finds out how lopsided the valley is.

A valley that is steeper on one side shifts a quadratic's minimum to the other, however many points
are averaged. Terms in z |z|^2 take up that shift, and one in |z|^4 a bottom that is flat or sharp.
These and the Hessian's shape are believed only as far as the points show them: each group of terms
has the ridge with the most evidence (MacKay 1992).
"""

from typing import NamedTuple

import numpy as np

from skswarm._methods.auto import tuned
from skswarm._types import Array


class Quadratic(NamedTuple):
    slopes: Array  # at 0
    chords: Array  # the slopes from rim to rim, which vanish in the middle of any even valley
    hessian: Array
    doubt: float  # the standard error of a curvature
    misfit: float  # the residuals' standard deviation, or 1 if that is less
    skew: float  # what the lopsided terms explain, over what they would by chance


def fit_quadratic(z: Array, costs: Array) -> Quadratic:
    """The costs are in standard deviations of their noise."""
    dim, squares = z.shape[1], (z**2).sum(axis=1, keepdims=True)
    rim = (squares**2).sum() / squares.sum()
    rows, columns = np.triu_indices(dim)
    norms = np.where(rows == columns, 1, np.sqrt(2))  # so that no direction is favoured
    groups = [
        np.column_stack([np.ones(len(z)), squares, z]),
        norms * (z[:, rows] * z[:, columns] - (rows == columns) * squares / dim),
        z * (squares - rim),
        squares * (squares - rim),
    ]
    (plain, shape, lopsided, quartic), misfit = _regress(groups, costs)
    half = np.zeros((dim, dim))
    half[rows, columns] = norms * shape.weights
    # Off the middle of a flat bottom, the chords are steeper than its mean curvature says.
    level = plain.weights[1] + rim * max(quartic.weights[0], 0)
    half += (level - half.trace() / dim) * np.eye(dim)
    return Quadratic(
        slopes=plain.weights[2:] - rim * lopsided.weights,
        chords=plain.weights[2:],
        hessian=half + half.T,
        doubt=2 * misfit * np.sqrt(plain.variances[1] + shape.variances.mean()),
        misfit=misfit,
        skew=1 / lopsided.guessed,
    )


class _Group(NamedTuple):
    weights: Array
    variances: Array  # for residuals of 1
    guessed: float  # the share of its weights that the ridge decides, and not the points


def _regress(groups: list[Array], costs: Array) -> tuple[list[_Group], float]:
    """Each group of columns but the first has a ridge. Also returns the misfit."""
    terms, sizes = np.hstack(groups), [group.shape[1] for group in groups]
    gram, pulls, owners = terms.T @ terms, terms.T @ costs, np.repeat(range(len(sizes)), sizes)
    ridges = np.full(len(sizes), tuned.FIRST_RIDGE)
    for _ in range(tuned.RIDGE_UPDATES):
        ridges[0] = tuned.LEAST_RIDGE
        inverse = np.linalg.inv(gram + np.diag(ridges[owners]))
        weights = inverse @ pulls
        guessed = ridges * np.bincount(owners, inverse.diagonal()) / sizes
        known, residuals = (1 - guessed) * sizes, terms @ weights - costs
        variance = max(float(residuals @ residuals / max(len(costs) - known.sum(), 1)), 1.0)
        lengths = np.bincount(owners, weights**2)
        ridges = (variance * known / np.maximum(lengths, tuned.LEAST_RIDGE)).clip(
            tuned.LEAST_RIDGE, tuned.MOST_RIDGE
        )
    return [
        _Group(weights[owners == i], inverse.diagonal()[owners == i], guessed[i])
        for i in range(len(sizes))
    ], float(np.sqrt(variance))
