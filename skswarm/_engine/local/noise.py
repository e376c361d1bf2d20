"""Measures the noise at a point, from how values along a short line scatter about a smooth curve.

The idea is that of Moré and Wild's ECnoise (2011). Uneven steps keep rounding from lining up.
"""

import numpy as np

from skswarm._engine.local.scaled import ScaledProblem
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.tolerance import ROUNDING
from skswarm._types import Array, Mask

PLACES = np.array([0, 0.11, 0.27, 0.38, 0.52, 0.69, 0.83, 1])
LENGTH, FAR = 2e-4, 0.1  # of the line, and of the step that shows how much each value varies
RESCALING, SHORTEST = 300, 1e-12
DEGREE = 3
SLIGHT = 1e-12  # noise, beside a value's slope, that the rounding of x may explain


def measure_noise(stage: Refine, scaled: ScaledProblem) -> None:
    """Sets the stage's `noise` and `roughness`."""
    inward = np.where(scaled.upper > -scaled.lower, scaled.upper, scaled.lower)
    direction = inward.clip(-1, 1) * (1 - 0.5 * (0.618 * np.arange(len(inward)) % 1))

    def along(lengths: Array) -> Array:
        return scaled.rows(lengths[:, None] * direction)

    table = along(np.r_[LENGTH * PLACES, FAR])
    line, variation = table[:-1], np.abs(table[-1] - table[0]) / FAR
    if (was_coarse := _is_stepped(line) & (variation > 0)).any():
        line = np.where(was_coarse, along(LENGTH * RESCALING / 10 * PLACES), line)
    scatter = _scatter(line)
    slope = np.ptp(line, axis=0) / LENGTH
    least = np.fmax(SLIGHT * slope, 10 * ROUNDING * np.abs(line[0]))
    is_noisy = (scatter > least) & ~_is_stepped(line)
    in_doubt, length = is_noisy & ~was_coarse, LENGTH
    while in_doubt.any() and (length := length / RESCALING) > SHORTEST:
        # Noise stays as the line shortens, or shows as steps. The scatter from a kink falls.
        # That from a cusp hardly does, and the point may lie on one, so the line starts beside it.
        short = along(LENGTH * PLACES[1] + length * PLACES)
        rest = _scatter(short)
        in_doubt &= ~_is_stepped(short) & ~(rest > scatter / 10)
        scatter = np.where(in_doubt, rest, scatter)
        is_noisy &= scatter > least
        in_doubt &= is_noisy
    is_noisy &= ~in_doubt
    stage.cost, stage.noise = float(np.mean(line[:, 0])), float(scatter[0]) if is_noisy[0] else 0.0
    stage.roughness = float((scatter / np.fmax(variation, 1e3 * scatter))[is_noisy].max(initial=0))


def _is_stepped(line: Array) -> Mask:
    return (np.diff(np.sort(line, axis=0), axis=0) == 0).sum(axis=0) > len(line) // 2


def _scatter(line: Array) -> Array:
    """The standard deviation of each column about a cubic; NaN where a value is not finite."""
    basis = np.linalg.qr(np.vander(PLACES, DEGREE + 1), mode="complete")[0][:, DEGREE + 1 :]
    return np.hypot.reduce(basis.T @ (line - line[0]), axis=0) / np.sqrt(basis.shape[1])
