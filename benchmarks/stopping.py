"""Problems solved and evaluations spent, at each tool's defaults: python benchmarks/stopping.py

A problem is solved within 1e-5 of its minimum. The built-in suite has our small test problems, off
centre, and BBOB in two and three variables. For SciPy's global test functions, pass the folder
benchmarks/benchmarks/go_benchmark_functions of its source distribution.
"""

import contextlib
import importlib
import sys
import warnings
from pathlib import Path

import numpy as np
import tables
from quality import NAMES
from scipy import optimize
from suites import Case, bbob
from tables import Table

import skswarm
from skswarm import problems

TOLERANCE = 1e-5
SOLVERS = {
    "auto": lambda fun, bounds, seed: skswarm.minimize(fun, bounds=bounds, rng=seed),
    "auto-2000": lambda fun, bounds, seed: skswarm.minimize(
        fun, bounds=bounds, rng=seed, maxfev=2000
    ),
    "scipy-de": lambda fun, bounds, seed: optimize.differential_evolution(fun, bounds, rng=seed),
    "scipy-annealing": lambda fun, bounds, seed: optimize.dual_annealing(fun, bounds, rng=seed),
}


def built_in(seed):
    for name in problems.names():
        for dim in (2, 4):
            with contextlib.suppress(ValueError):  # not every problem takes every size, or a shift
                problem = problems.get(name, dim, shift=True, rng=seed)
                if not (problem.constraints or problem.integrality is not None or "noisy" in name):
                    yield Case(f"{name} {dim}", problem, *problem.bounds.T, problem.minimum, 0)
    for dim in (2, 3):
        yield from bbob(dim, 0, range(seed + 1, seed + 2))


def scipys(folder):
    """Without the functions of one variable."""
    sys.path.insert(0, str(folder.parents[1]))
    module = importlib.import_module(f"{folder.parent.name}.{folder.name}")
    for name, kind in sorted(vars(module).items()):
        if isinstance(kind, type) and kind.__base__ is module.Benchmark and "Problem" not in name:
            problem = kind()
            lower, upper = np.transpose(problem.bounds).astype(float)
            yield Case(name, problem.fun, lower, upper, problem.fglob, 0)


def outcomes(solver, cases, seed):
    """For each case: its label, whether it was solved, and the evaluations."""
    for case in cases:
        if case.minimum is not None and np.isfinite(case.minimum):
            np.random.seed(seed)  # noqa: NPY002, since two of SciPy's functions draw from it
            result = solver(case.fun, case.bounds, seed)
            yield case.label, result.fun < case.minimum + TOLERANCE, result.nfev


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[810, 811])
    parser.add_argument("--misses", action="store_true", help="list them")
    command = parser.parse_args()
    warnings.simplefilter("ignore")
    table = Table(
        "stopping", "Solver", "Functions solved", "Median evaluations", "Mean evaluations"
    )
    for name in command.solvers:
        rows = [
            row
            for seed in command.seeds
            for cases in [scipys(command.folder) if command.folder else built_in(seed)]
            for row in outcomes(SOLVERS[name], cases, seed)
        ]
        _, solved, counts = zip(*rows, strict=True)
        share = f"{sum(solved) / len(command.seeds):.1f} of {len(rows) // len(command.seeds)}"
        label = NAMES.get(name, "skswarm's default, with `maxfev=2000`")
        table.row(label, share, f"{np.median(counts):,.0f}", f"{np.mean(counts):,.0f}")
        if command.misses:
            print(*sorted(f"{label} ({count})" for label, ok, count in rows if not ok), sep=", ")
