"""Whether a point meets the conditions of Karush, Kuhn and Tucker, by the slopes around it."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from skswarm._report.neighbourhood import TRUSTED, Neighbourhood
from skswarm._types import Array, Mask

# Distances to a limit or a bound, in sizes of the variables. A near one binds if the cost presses.
TOUCHING, NEAR = 1e-4, 1e-2
STATIONARY, SLOPING = 2e-3, 0.05  # what the limits leave of the cost's slope
PRESSED = 0.01  # the least that one of them takes of it


class Optimality(NamedTuple):
    """With an entry for each of the constraints' values."""

    limits: Array  # the nearer ones
    room: Array
    active: Mask
    multipliers: Array  # of the active ones
    at_bound: Mask  # for each variable
    is_minimum: bool | None  # None if the slopes cannot tell


def optimality(near: Neighbourhood, values: Array) -> Optimality:
    about, real, count = near.about, near.is_real, len(values)
    slopes, errors, usual = (part[..., : count + 1] for part in near.slopes)
    # A bound is a limit like any other, on a value whose slope is 1.
    lower = np.r_[about["limits"][0], about["lower"] / near.sizes]
    upper = np.r_[about["limits"][1], about["upper"] / near.sizes]
    values = np.append(values, near.x[near.centre] / near.sizes)
    is_upper = (upper - values <= values - lower) | (lower == -np.inf)
    limits = np.choose(is_upper, [lower, upper])
    room = np.minimum(upper - values, values - lower)
    reach = np.linalg.norm(np.where(errors <= TRUSTED * abs(slopes), slopes, 0)[real], axis=0)
    reach = np.where(reach > 0, reach, usual)
    gaps = np.where(room <= 1e-9 * np.abs(limits), 0, room / np.r_[reach[1:], real])
    gaps[~np.isfinite(limits)] = np.inf
    active, multipliers = gaps <= TOUCHING, np.full(len(values), np.nan)

    (rows,) = np.nonzero((gaps <= NEAR) & np.r_[np.ones(count, dtype=bool), real])
    own = rows[rows < count] + 1
    bounds = (np.flatnonzero(real)[:, None] == rows[rows >= count] - count).astype(float)
    normals = np.hstack([slopes[real][:, own], bounds])
    doubts = np.hstack([errors[real][:, np.r_[0, own]], 0 * bounds])
    is_minimum = None if real.any() else True
    if real.any() and np.isfinite(doubts).all():
        signs = np.where(lower == upper, 0, np.where(is_upper, -1, 1))[rows]
        balance = _balance(slopes[real, 0], normals, doubts, signs, usual[0])
        multipliers[rows], is_pressed, is_minimum = balance
        active[rows] |= is_pressed & (is_minimum is not False)
    at_bound = active[count:] & ~about["unordered"]
    return Optimality(
        limits[:count], room[:count], active[:count], multipliers[:count], at_bound, is_minimum
    )


def _balance(
    gradient: Array, normals: Array, errors: Array, signs: Array, usual: float
) -> tuple[Array, Mask, bool | None]:
    """Solves gradient = normals @ multipliers. Also says which have a part, and whether it holds.

    `errors` has a column for the gradient, and one for each normal. A sign of 0 allows either.
    """
    lengths = np.linalg.norm(normals, axis=0).clip(1e-300)
    size, units = float(np.linalg.norm(gradient)) or 1e-300, normals / lengths
    ways = np.hstack([np.diag(np.where(signs, signs, 1)), -np.diag(signs == 0).astype(float)])
    shares = ways @ nnls(units @ ways, gradient / size)[0] if len(signs) else np.empty(0)
    found, left = shares * size / lengths, np.linalg.norm(gradient - size * units @ shares)
    doubt = errors @ np.r_[1, np.abs(found)]
    is_pressed = np.abs(shares) * size > PRESSED * min(size, usual or size) + left
    # Where nothing presses, the gradient itself is what must vanish.
    scale, error = size if is_pressed.any() else usual, np.linalg.norm(doubt)
    is_minimum = bool(left + error <= STATIONARY * scale)
    is_sure = is_minimum or left > SLOPING * scale + 3 * error
    inverse = np.linalg.pinv(units, 1e-6)
    is_known = np.sqrt(inverse**2 @ (doubt + left / 2) ** 2) <= TRUSTED * np.abs(shares) * size
    is_known &= np.isclose((inverse @ units).diagonal(), 1)  # no other limit could stand for it
    return np.where(is_known, found, np.nan), is_pressed, is_minimum if is_sure else None
