"""The share of curve fits solved with 10,000 evaluations: python benchmarks/fits.py [folder]

The folder holds NIST's .dat files. Without one, the fits are generated ones in SI units. A fit is
solved when its sum of squares is within 1e-4, relatively, of the least.
"""

import contextlib
import itertools
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import tables
from fit_problems import Fit, certified, generated
from scipy.optimize import least_squares
from tables import Table
from threadpoolctl import threadpool_limits

import skswarm

BUDGET = 10_000


class Over(Exception):
    pass


class Attempt:
    """Counts calls and judges the sums itself, so no solver is trusted."""

    def __init__(self, fit: Fit, budget: int = BUDGET) -> None:
        self.fit, self.budget, self.calls, self.solved = fit, budget, 0, False

    def residuals(self, b):
        if self.solved or self.calls >= self.budget:
            raise Over
        self.calls += 1
        residuals = self.fit.residuals(b)
        self.solved = self.fit.is_solved(residuals)
        return residuals

    def sum_of_squares(self, b):
        residuals = self.residuals(b)
        return residuals @ residuals


def start_alone(fit):
    return fit.starts[0], None


def box_from_zero(fit):
    larger = fit.starts[np.abs(fit.starts).argmax(axis=0), np.arange(len(fit.answer))]
    return None, np.sort([0 * larger, 10 * np.copysign(larger, fit.answer)], axis=0).T


def six_decades(fit):
    """A parameter that is not positive gets ten times its start, on both sides of zero."""
    start = fit.starts[0]
    positive = (fit.starts > 0).all(axis=0) & (fit.answer > 0)
    reach = 10 * np.abs(fit.starts).max(axis=0)
    return None, np.where(positive, [start / 1000, start * 1000], [-reach, reach]).T


GIVEN = {
    "A far start, no bounds": start_alone,
    "A box from 0 to 10 times the larger start": box_from_zero,
    "Positive parameters from 1/1000 to 1000 times the start": six_decades,
}


def ours(attempt, x0, bounds, seed):
    skswarm.minimize(attempt.sum_of_squares, x0, bounds=bounds, maxfev=BUDGET, rng=seed)


def restarted(attempt, x0, bounds, seed):
    """From x0 and then around it, or from points in the box: log-uniform where it is positive."""
    rng = np.random.default_rng(seed)
    for number in itertools.count():
        if bounds is None:
            start, box = x0 * 10 ** (rng.normal(0, 0.5, len(x0)) * bool(number)), (-np.inf, np.inf)
        else:
            box = low, high = bounds.T
            share = rng.random(len(low))
            start = np.where(low > 0, low * (high / low) ** share, low + share * (high - low))
        with contextlib.suppress(ValueError, np.linalg.LinAlgError):
            size = np.abs(start)
            least_squares(
                lambda z, size=size: attempt.residuals(z * size),
                start / size,
                bounds=(box[0] / size, box[1] / size),
                x_scale="jac",
                gtol=None,
            )


SOLVERS = {"skswarm": ours, "least_squares": restarted}


def solves(solver, fit, given, seed):
    attempt = Attempt(fit)
    with contextlib.suppress(Over), warnings.catch_warnings(action="ignore"):
        solver(attempt, *given(fit), seed)
    return attempt.solved


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, nargs=2, default=[200, 206], metavar=("FROM", "TO"))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    command = parser.parse_args()
    runs = [
        (fit, seed)
        for seed in range(*command.seeds)
        for fit in (certified(command.folder) if command.folder else generated(seed))
    ]
    columns = {
        (is_nist, name): f"{suite}: {label}"
        for is_nist, suite in ((True, "NIST's fits"), (False, "Generated fits"))
        for name, label in zip(SOLVERS, ("`minimize`", "SciPy's `least_squares`"), strict=True)
    }
    table = Table("fits_by_minimize", "What the solver is given", *columns.values())
    with threadpool_limits(1):
        for (title, given), name in itertools.product(GIVEN.items(), command.solvers):
            missed = Counter(f.name for f, s in runs if not solves(SOLVERS[name], f, given, s))
            share = 1 - missed.total() / len(runs)
            table.cell(title, columns[command.folder is not None, name], f"{share:.0%}")
            print("  missed:", dict(missed))
