"""Ends a constrained descent on a feasible point. Solvers come from outside, and may stop short."""

import contextlib
import math

import numpy as np

from skswarm._engine.local.gate import Halt
from skswarm._engine.local.normalized import UnitConstraints
from skswarm._types import Array

PATIENCE, MOST_STEPS = 8, 40  # beyond the first, only steps that keep gaining
EVALUATIONS = PATIENCE + 2  # with a pair of twins, to confirm the end
SURPRISE = 1e-3  # in a residual, as a share of it
RESIDUE = 1e-12  # a variable this small beside a descent's steps may be a zero, rounded


def restore(limits: UnitConstraints, z: Array, slopes: Array) -> None:
    """By Newton's method on the constraints."""
    scaled, normals = limits.scaled, limits.normals(slopes)
    with contextlib.suppress(Halt):
        shortfall, may_move = math.inf, np.ones(len(z), dtype=bool)
        for done in range(MOST_STEPS):
            previous, shortfall = shortfall, np.abs(limits.shortfalls(z)).max(initial=0)
            if limits.seem_met(z, normals) or (done >= PATIENCE and not shortfall < previous / 2):
                break
            before, step = limits.residuals(z), limits.restoring_step(z, normals, may_move)
            trial = np.clip(z + step, scaled.lower, scaled.upper)
            if not scaled.row(trial)[0] < math.inf and scaled.outcome.called:
                may_move[np.abs(step).argmax()] = False  # it most likely led to the failure
                continue
            # Broyden's update, since there may be no evaluations left for a new gradient.
            step, z = trial - z, trial
            surprise = limits.residuals(z) - before - normals @ step
            if np.abs(surprise).max(initial=0) > SURPRISE * shortfall:
                normals = normals + np.outer(surprise, step / (step @ step))
    scaled.row(z)
    if not scaled.confirm(point := scaled.point, scaled.outcome):
        # No last digit closes x[0] == 0. Only zero itself does.
        zeroed = scaled.zeroed(scaled.magnitudes() < RESIDUE)
        if (zeroed != point).any():
            scaled.confirm(zeroed, scaled.outcome_at(zeroed))
