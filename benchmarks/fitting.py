"""`curve_fit` beside its peers: python benchmarks/fitting.py MEASURE [--nist FOLDER]

Without NIST's .dat files, `answers` and `cost` run ten generated fits, written after the design.
`everyday` and `errors` run those of fit_ordinary.py. Ours is judged by what it returns, and a peer
by the best point that it ever evaluated.
"""

import contextlib
import itertools
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import fits
import numpy as np
import tables
from fit_ordinary import HELD_OUT, KINDS, ordinary
from fit_problems import UNSEEN, certified, generated
from scipy import optimize
from tables import Table
from threadpoolctl import threadpool_limits

import skswarm

FIRST_SEED = 200  # design work uses those below
UNAIDED = "No guess, no bounds"
GIVEN = {
    UNAIDED: lambda fit: (None, None),
    "The far start": fits.start_alone,
    "A box up to 10 times the start": fits.box_from_zero,
    "A box up to 100 times the start": lambda fit: (None, 10 * fits.box_from_zero(fit)[1]),
    "A box of six decades around the start": fits.six_decades,
}


def ours(fit, x0, bounds, budget, seed):
    sides = ([-np.inf] * len(fit.answer), np.inf) if bounds is None else bounds.T
    with contextlib.suppress(RuntimeError):
        found, _ = skswarm.curve_fit(
            fit.model, fit.x, fit.y, x0, fit.sigma, bounds=sides, maxfev=budget, rng=seed
        )
        return fit.is_solved(fit.residuals(found))
    return False


def peer(solver, fit, x0, bounds, budget, seed):
    attempt = fits.Attempt(fit, budget)
    with contextlib.suppress(fits.Over, RuntimeError, ValueError):
        solver(
            attempt, np.ones(len(fit.answer)) if x0 is None and bounds is None else x0, bounds, seed
        )
    return attempt.solved


def scipys(attempt, x0, bounds, seed):
    sides = (-np.inf, np.inf) if bounds is None else bounds.T
    start = bounds.mean(axis=1) if x0 is None else x0
    optimize.curve_fit(
        lambda _, *b: attempt.residuals(np.array(b)), None, 0, start, bounds=sides, maxfev=10**5
    )


def lmfits(method, attempt, x0, bounds, seed):
    """Half the budget for the global method, then lmfit's own descent; again while any is left."""
    import lmfit

    def residuals(parameters):
        values = attempt.residuals(np.array([p.value for p in parameters.values()]))
        return np.nan_to_num(values, nan=1e100).clip(-1e100, 1e100)

    rng = np.random.default_rng(seed)
    while True:
        parameters = lmfit.Parameters()
        for i, (low, high) in enumerate(
            [(-np.inf, np.inf)] * len(x0) if bounds is None else bounds
        ):
            parameters.add(
                f"b{i}", x0[i] if bounds is None else rng.uniform(low, high), True, low, high
            )
        seeded = {} if method == "ampgo" else {"seed": int(rng.integers(2**31))}
        np.random.seed(rng.integers(2**31))  # noqa: NPY002 (AMPGO takes no seed)
        with contextlib.suppress(lmfit.minimizer.AbortFitException):
            found = lmfit.minimize(
                residuals, parameters, method, max_nfev=attempt.budget // 2, **seeded
            )
            lmfit.minimize(residuals, found.params)


NEEDS_BOX = ("differential_evolution", "dual_annealing")
SOLVERS = {
    "skswarm": ours,
    "curve_fit": partial(peer, scipys),
    "restarted": partial(peer, fits.restarted),
} | {m: partial(peer, partial(lmfits, m)) for m in (*NEEDS_BOX, "basinhopping", "ampgo")}
LABELS = {
    "skswarm": "skswarm's `curve_fit`",
    "curve_fit": "SciPy's `curve_fit`",
    "restarted": "SciPy's `least_squares`, scaled and restarted",
    "differential_evolution": "lmfit's differential evolution",
    "dual_annealing": "lmfit's dual annealing",
    "basinhopping": "lmfit's basin hopping",
    "ampgo": "lmfit's AMPGO",
}


def runs(command):
    for seed in range(FIRST_SEED, FIRST_SEED + command.seeds):
        for fit in certified(command.nist) if command.nist else generated(seed, UNSEEN):
            yield fit, seed


def answers(command):
    kind = "nist" if command.nist else "generated"
    table = Table(f"fitting_{kind}", "Solver", *GIVEN, labels=LABELS.values())
    for name in command.solvers:
        cells, missed = [], Counter()
        for title, given in GIVEN.items():
            budget, solved = 20_000 if title == UNAIDED else 10_000, []
            for fit, seed in runs(command):
                x0, bounds = given(fit)
                if bounds is not None or name not in NEEDS_BOX:
                    solved.append(SOLVERS[name](fit, x0, bounds, budget, seed))
                    missed[fit.name] += not solved[-1]
            cells.append(f"{np.mean(solved):.0%}" if solved else "needs a box")
        table.row(LABELS[name], *cells)
        if name == "skswarm":
            print("Misses:", dict(+missed))


def by_lmfit(model, x, y, guess, sigma):
    """Its default solver, with results in `curve_fit`'s form."""
    import lmfit

    parameters = lmfit.create_params(**{f"b{i}": value for i, value in enumerate(guess)})
    end = lmfit.minimize(lambda p: (model(x, *p.valuesdict().values()) - y) / sigma, parameters)
    return [p.value for p in end.params.values()], getattr(end, "covar", np.full((1, 1), np.inf))


def ordinary_runs(command):
    for seed in range(FIRST_SEED, FIRST_SEED + command.seeds):
        for kind, fit in ordinary(seed, HELD_OUT):
            yield kind, fit, seed


def everyday(command):
    """The share solved of each kind, with no guess and from a rough one."""
    table, cases = Table("fitting_everyday", "Solver", *KINDS), list(ordinary_runs(command))
    for has_guess, name in itertools.product([True, False], command.solvers):
        if name not in NEEDS_BOX:
            solved = {kind: [] for kind in KINDS}
            for kind, fit, seed in cases:
                x0, budget = (fit.starts[0], 10_000) if has_guess else (None, 20_000)
                solved[kind].append(SOLVERS[name](fit, x0, None, budget, seed))
            label = f"{LABELS[name]}, {'from a guess' if has_guess else 'with no guess'}"
            table.row(label, *(f"{np.mean(each):.0%}" for each in solved.values()))


def errors(command):
    """From the near start: the share of fits whose standard errors are all right to 10%."""
    cases = [case for case in ordinary_runs(command) if case[1].deviations is not None]
    kinds = list(dict.fromkeys(kind for kind, *_ in cases))
    table = Table("fitting_errors", "Solver", *kinds)
    for label, fitter in {
        LABELS["skswarm"]: partial(skswarm.curve_fit, rng=FIRST_SEED),
        "The same with `local=True`": partial(skswarm.curve_fit, local=True),
        LABELS["curve_fit"]: optimize.curve_fit,
        "lmfit's default": by_lmfit,
    }.items():
        right = Counter()
        for kind, fit, _ in cases:
            with contextlib.suppress(RuntimeError, ValueError):
                _, covariance = fitter(fit.model, fit.x, fit.y, fit.starts[1], fit.sigma)
                right[kind] += np.allclose(np.diag(covariance) ** 0.5, fit.deviations, 0.1, 0)
        counts = Counter(kind for kind, *_ in cases)
        table.row(label, *(f"{right[kind] / counts[kind]:.0%}" for kind in kinds))


def local(command):
    """A bootstrap of 200 fits: the least processor time of seven rounds, over SciPy's."""

    def decay(t, a, k, c):
        return a * np.exp(-k * t) + c

    def seconds(fitter):
        start = time.process_time()
        for y in samples:
            fitter(decay, t, y, (2.5, 1.3, 0.5), 1.0)
        return time.process_time() - start

    table = Table("fitting_local", "Points", "`local=True`", "lmfit")
    for count in (50, 5000):
        t = np.linspace(0, 4, count)
        samples = np.random.default_rng(0).normal(decay(t, 2.5, 1.3, 0.5), 0.05, (200, count))
        fitters = optimize.curve_fit, partial(skswarm.curve_fit, local=True), by_lmfit
        base, *others = np.min([list(map(seconds, fitters)) for _ in range(7)], axis=0)
        table.row(f"{count:,}", *(f"{other / base:.1f}" for other in others))


def cost(command):
    """From the near start: our calls over SciPy's, and the error of the standard deviations."""
    ratios, errors = [], []
    for fit, seed in runs(command):
        arguments = fit.model, fit.x, fit.y, fit.starts[1]
        _, covariance, ours, *_ = skswarm.curve_fit(*arguments, rng=seed, full_output=True)
        with contextlib.suppress(RuntimeError):
            ratios.append(
                ours["nfev"] / optimize.curve_fit(*arguments, full_output=True)[2]["nfev"]
            )
        if fit.deviations is not None:
            errors.append(np.abs(np.diag(covariance) ** 0.5 / fit.deviations - 1).max())
    titles = "Our evaluations over SciPy's: median", "Largest"
    Table("fitting_cost", "Fits", *titles, "Largest relative error of a standard deviation").row(
        "NIST's" if command.nist else "Generated",
        f"{np.median(ratios):.0f}",
        f"{max(ratios):.0f}",
        f"{max(errors):.0e}" if errors else "none is certified",
    )


def rows(command):
    """Processor time, and peak memory, beside SciPy's from the same guess."""

    def model(t, a, b, c, d):
        return a * np.exp(-t / b) * np.cos(c * t) + d

    def measured(fitter, *arguments):
        tracemalloc.start()
        start = time.process_time()
        found, _ = fitter(model, *arguments)
        seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        is_right = np.isclose(abs(found[2]), answer[2], rtol=0.01)
        return f"{seconds:.1f} s, {peak / 1e6:.0f} MB" if is_right else "a wrong fit"

    answer, guess = (2, 3e-6, 2.5e6, 0.1), (1.5, 4e-6, 2.4e6, 0.2)
    ours = partial(skswarm.curve_fit, rng=0)
    titles = "From a guess", "SciPy, from that guess", "Without a guess", "And with a checkpoint"
    table = Table("fitting_rows", "Rows", *titles)
    for count in (10**4, 10**5, 10**6):
        t = np.linspace(0, 1e-5, count)
        y = model(t, *answer) + np.random.default_rng(0).normal(0, 0.05, count)
        with tempfile.TemporaryDirectory() as folder:
            ours(model, t[::200], y[::200], guess, checkpoint=Path(folder, "imports.db"))
            calls = (ours, t, y, guess), (optimize.curve_fit, t, y, guess), (ours, t, y)
            saving = partial(ours, checkpoint=Path(folder, "fit.db"))
            last = measured(saving, t, y) if count < 10**5 else "not run"
        table.row(f"{count:,}", *itertools.starmap(measured, calls), last)


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument(
        "measure", choices=["answers", "cost", "everyday", "errors", "local", "rows"]
    )
    parser.add_argument("--nist", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    command = parser.parse_args()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        globals()[command.measure](command)
