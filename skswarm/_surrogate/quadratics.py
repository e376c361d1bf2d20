"""A quadratic for each of several outputs around a centre, fitted to the points nearest to it.

Each is a Gaussian process: a quadratic with the least curvature that the points allow, a remainder
that grows as the distance cubed, and noise. The likelihood sets the sizes of the last two. It also
says whether the quadratic is in the logarithms of the variables, or of the output, or both, since
most laws of engineering are powers.
"""

import itertools
import operator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from skswarm._types import Array, Indices, Mask

# Variances beside that of a cross term, at the median distance of the points.
SLOPE, SQUARE = 30, 3
REMAINDERS, NUGGETS = np.array([1e-4, 1e-2, 1]), np.array([1e-12, 1e-6, 1e-3, 0.3])
CORRELATION, UNCORRELATED = 2, 0.05  # of the remainder
DOUBT = 0.3  # a deviance, against each further step in the noise


class Quadratics(NamedTuple):
    """With a row for each output."""

    values: Array  # at the centre
    slopes: Array
    hessians: Array
    noise: Array  # its standard deviation
    is_log: Mask  # the quadratic is then value * log(output / value)
    powers: Array  # 1 / (centre - zero) for a variable that enters by its logarithm, and else 0

    def at(self, rows: Indices) -> "Quadratics":
        return Quadratics(*map(operator.itemgetter(rows), self))

    def __call__(self, steps: Array) -> Array:
        """The outputs at rows of steps."""
        z = _bent(steps, self.powers[:, None])
        rises = ((self.slopes[:, None] + z @ self.hessians / 2) * z).sum(axis=2).T
        return np.where(self.is_log, self.values * np.exp(rises / self.values), self.values + rises)

    def rises_to(self, outputs: Array) -> Array:
        """Of the quadratics, at which they would give these."""
        is_log = self.is_log & np.isfinite(outputs)
        return np.where(is_log, self.values * np.log(outputs / self.values), outputs - self.values)

    def rises(self, step: Array) -> tuple[Array, Array]:
        """At one step, and their Jacobian."""
        is_plain = not self.powers.any()
        z = step if is_plain else _bent(step, self.powers)
        turns = (self.hessians @ z[..., None])[..., 0]
        rises, slopes = ((self.slopes + turns / 2) * z).sum(axis=1), self.slopes + turns
        return rises, slopes if is_plain else slopes / (1 + step * self.powers)


def fit_quadratics(steps: Array, outputs: Array, limits: Array, powers: Array) -> Quadratics:
    """The first row is at or near 0. Columns of `steps` beyond `powers` are only allowed for."""
    (count, size), dim, centre = outputs.shape, len(powers), outputs[0]
    logs = np.log(outputs / centre)
    may_log = np.isfinite(logs).all(axis=0) & (np.isinf(limits) | (limits * centre > 0)).all(axis=0)
    targets = np.hstack([outputs - centre, logs[:, may_log]])
    owners, is_log = np.r_[:size, np.flatnonzero(may_log)], np.arange(targets.shape[1]) >= size
    units = np.abs(targets).max(axis=0).clip(1e-300)
    # The change of variables, by which the likelihoods of an output and of its logarithm compare.
    stretch = 2 * count * np.log(units)
    stretch[size:] += 2 * np.log(np.abs(outputs[:, may_log])).sum(axis=0)

    fits = []
    for own in [0 * powers, powers][: 1 + powers.any()]:
        bent = np.hstack([_bent(steps[:, :dim], own), steps[:, dim:]])
        *fit, deviances = _likeliest(bent, targets / units, dim)
        fits.append((*fit, deviances + stretch, np.tile(own, (len(owners), 1))))
    *parts, deviances, own = map(np.concatenate, zip(*fits, strict=True))
    order = np.lexsort((deviances, np.tile(owners, len(fits))))
    best = order[:: len(fits)][np.searchsorted(np.sort(owners), range(size))]
    shifts, slopes, hessians, noise = (
        (part[best].T * units[best % len(owners)]).T for part in parts
    )
    is_log = is_log[best % len(owners)]
    values = np.where(is_log, centre * np.exp(shifts), centre + shifts)
    slopes, hessians, noise = (
        (p.T * np.where(is_log, values, 1)).T for p in (slopes, hessians, noise)
    )
    return Quadratics(values, slopes, hessians, np.abs(noise), is_log, own[best])


def _bent(steps: Array, powers: Array) -> Array:
    return np.where(powers, np.log1p(steps * powers) / powers, steps)


def _likeliest(steps: Array, rises: Array, dim: int) -> tuple[Array, ...]:
    """The values at 0, slopes, Hessians, noise and deviances, with a row for each output."""
    count, size = rises.shape
    reach = np.median(np.linalg.norm(steps, axis=1)) or 1
    s = steps / reach
    products, squares = s @ s.T, s * s
    lengths = squares.sum(axis=1)
    quadratic = SLOPE * (1 + products) + products**2 + np.outer(lengths, lengths)
    quadratic += SQUARE * squares @ squares.T
    radii = np.sqrt(lengths).clip(1e-12)
    apart = 1 - products / np.outer(radii, radii) + np.log(radii / radii[:, None]) ** 2 / 2
    remainder = np.exp(-CORRELATION * apart) + UNCORRELATED * np.eye(count)
    remainder *= np.outer(radii**3, radii**3)

    solved, volumes = [], []
    for share, (rank, nugget) in itertools.product(REMAINDERS, enumerate(NUGGETS)):
        covariance = quadratic + share * remainder
        covariance.flat[:: count + 1] = covariance.diagonal() * (1 + 1e-14) + nugget
        factor, weights, has_failed = lapack.dposv(covariance.T, rises, 1, 1)
        solved.append(weights)
        volumes.append(
            [np.inf if has_failed else 2 * np.log(factor.diagonal()).sum() + DOUBT * rank]
        )
    variances = ((solved * rises).sum(axis=1) / count).clip(1e-300)
    deviances = count * np.log(variances) + volumes
    best, each = deviances.argmin(axis=0), np.arange(size)
    weights, s, diagonal = np.array(solved)[best, :, each], s[:, :dim], np.arange(dim)
    half = s.T * weights[:, None] @ s
    half[:, diagonal, diagonal] += weights @ (lengths[:, None] + SQUARE * s * s)
    slopes = SLOPE * weights @ s / reach
    noise = np.sqrt(variances[best, each] * NUGGETS[best % len(NUGGETS)])
    return SLOPE * weights.sum(axis=1), slopes, 2 * half / reach**2, noise, deviances[best, each]
