"""Finds a minimum more closely than the noise allows any comparison of points to.

It fits quadratics to many points around the minimum (Box and Wilson's response surfaces). The cloud
is shaped to the fit, and is as wide as it can be while a quadratic still explains it.
"""

from collections.abc import Generator

import numpy as np
from scipy import optimize

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._types import Array

MOST_VARIABLES = 20
PAIRS = 0.8  # in a batch, for each coefficient
LEAST_BATCHES, MOST_BATCHES = 3, 40
REPEATS = 6  # of the centre in a batch, which show the noise alone
FIRST_RISE, HIGHEST_RISE = 8.0, 200  # of the cost at the cloud's rim, in standard deviations
MISFIT = 1.3  # the largest ratio of the residuals to the noise
REACH = 1.3  # earlier points this far out, in radii, are fitted too


def can_fit(search: Searches, allowance: float) -> bool:
    is_plain = not (search.constrained or search.box.discrete.any())
    return (
        is_plain
        and search.dim <= MOST_VARIABLES
        and allowance >= LEAST_BATCHES * _batch(search.dim)
    )


def settle(search: Searches, cloud: Array, allowance: float) -> Generator[Stage, None, Array]:
    """From the points of a population, to the centre of the last fit."""
    end, rng, dim = search.nfev + allowance, search.context.rng, search.dim
    shares = search.shares_of(cloud)
    centre, rise = shares.mean(axis=0), FIRST_RISE
    spreads, axes = np.linalg.svd((shares - centre) / np.sqrt(len(shares) / dim), False)[1:]
    frame = axes.T * np.maximum(spreads, 1e-7 * spreads[0] + 1e-14)  # a column for each radius
    places, costs = np.empty((0, dim)), np.empty(0)
    deviations: list[float] = []
    count = int(max(_batch(dim), allowance / MOST_BATCHES, search.context.width))
    while search.nfev + count <= end and not search.context.ledger.out_of_time():
        steps = rng.normal(size=((count - REPEATS) // 2, dim))
        steps = steps / np.linalg.norm(steps, axis=1, keepdims=True) @ frame.T
        new = np.clip(centre + np.vstack([np.zeros((REPEATS, dim)), steps, -steps]), 0, 1)
        seen = (yield from search.evaluate("surface", search.point_at(new))).members[1]
        if not np.isfinite(seen[:REPEATS]).all():
            break
        places, costs = np.vstack([places, new]), np.r_[costs, seen]
        deviations = [
            *deviations[-3:],
            np.hypot.reduce(np.diff(seen[:REPEATS])) / np.sqrt(2 * REPEATS - 2),
        ]
        # Where the noise falls with the cost, the earlier batches overstate it.
        noise = min(np.hypot.reduce(deviations) / np.sqrt(len(deviations)), 2 * deviations[-1])
        z = np.linalg.solve(frame, (places - centre).T).T
        used = (np.linalg.norm(z, axis=1) <= REACH) & np.isfinite(costs)
        used[-len(new) :] = np.isfinite(seen)
        if not noise > 0 or used.sum() < count / 2:
            break
        slopes, hessian, misfit = _fit(z[used], (costs[used] - seen[0]) / noise)
        factor = 1.4 if misfit < MISFIT else 0.8 * max(MISFIT / misfit, 0.3)
        rise = min(max(factor * rise, 1), HIGHEST_RISE)
        curvatures, turn = np.linalg.eigh(hessian)
        frame, slopes, curvatures = frame @ turn, slopes @ turn, np.abs(curvatures)
        centre = _lowest(centre, frame, slopes, np.maximum(curvatures, 0.3 * rise))
        frame = _reshaped(frame, (curvatures + np.abs(slopes)) / (2 * rise))
    return search.point_at(centre)


def _batch(dim: int) -> int:
    return 2 * round(PAIRS * (dim + 1) * (dim + 2) / 2) + REPEATS


def _reshaped(frame: Array, steepness: Array) -> Array:
    """Some way towards radii along which the steepness would be 1, and within the box's size."""
    left, lengths, right = np.linalg.svd(
        frame * (np.maximum(steepness, 1e-9) ** -0.5).clip(0.4, 1.5)
    )
    return left * lengths.clip(1e-14, 0.3) @ right


def _fit(z: Array, costs: Array) -> tuple[Array, Array, float]:
    """The slopes and Hessian at 0, and the residuals' standard deviation."""
    dim = z.shape[1]
    rows, columns = np.triu_indices(dim)
    terms = np.column_stack([np.ones(len(z)), z, z[:, rows] * z[:, columns]])
    coefficients = np.linalg.lstsq(terms, costs, rcond=None)[0]
    half = np.zeros((dim, dim))
    half[rows, columns] = coefficients[1 + dim :]
    misfit = np.linalg.norm(terms @ coefficients - costs) / np.sqrt(max(len(z) - terms.shape[1], 1))
    return coefficients[1 : 1 + dim], half + half.T, float(misfit)


def _lowest(centre: Array, frame: Array, slopes: Array, curvatures: Array) -> Array:
    """The model's minimum in the box, about one radius away at most."""
    curvatures = np.maximum(curvatures, np.abs(slopes))
    newton = centre - frame @ (slopes / curvatures)
    if ((newton >= 0) & (newton <= 1)).all():
        return newton
    weights = np.sqrt(curvatures)[:, None] * np.linalg.inv(frame)
    return optimize.lsq_linear(weights, weights @ newton, (0, 1), "bvls").x.clip(0, 1)
