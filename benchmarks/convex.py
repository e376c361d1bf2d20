"""What one minimum costs beside scipy.optimize.minimize: python benchmarks/convex.py

Both get a start and no limit. The problems are logistic regressions, with and without a gradient,
and long-only portfolios, in 5 to 100 variables. A run counts as right if it ends within a
millionth of SciPy's cost, or below it.
"""

import numpy as np
import tables
from scipy import optimize
from scipy.special import expit
from tables import Table

import skswarm

SIZES = (5, 10, 20, 50, 100)


def logistic(dim, rng, jac):
    X = rng.normal(size=(20 * dim, dim)) + 0.5 * rng.normal(size=(20 * dim, 1))
    y = rng.random(len(X)) < expit(X @ rng.normal(size=dim) * 2 / dim**0.5)

    def loss(w):
        z = X @ w
        cost = np.logaddexp(0, z).sum() - z[y].sum() + w @ w / 2
        return (cost, X.T @ (expit(z) - y) + w) if jac else cost

    return {"fun": loss, "x0": rng.choice([0, 0.01]) * rng.normal(size=dim), "jac": jac}


def portfolio(dim, rng):
    factors = rng.normal(size=(dim, 3)) + np.array([1, 0, 0])
    covariance = factors @ factors.T + np.diag(rng.uniform(1, 4, dim))
    returns = rng.uniform(0, 1, dim)
    return {
        "fun": lambda w: w @ covariance @ w - returns @ w,
        "x0": np.full(dim, 1 / dim),
        "bounds": [(0, 1)] * dim,
        "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1},
    }


KINDS = {
    "Logistic regression": lambda dim, rng: logistic(dim, rng, False),
    "The same with `jac`": lambda dim, rng: logistic(dim, rng, True),
    "Portfolio": portfolio,
}


def compared(problem, seed):
    """For the default and "local": the ratio of evaluations, and whether it was right."""
    theirs = optimize.minimize(**problem)
    ours = [skswarm.minimize(**problem, method=method, rng=seed) for method in ("auto", "local")]
    least = theirs.fun + 1e-6 * abs(theirs.fun)
    return [(run.nfev / theirs.nfev, run.success and run.fun <= least) for run in ours]


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[50, 51, 52, 53])
    seeds = parser.parse_args().seeds
    table = Table("convex", "Evaluations over SciPy's", "The default", '`"local"`', "Right")
    rows = {
        kind: [compared(make(d, np.random.default_rng([s, d])), s) for d in SIZES for s in seeds]
        for kind, make in KINDS.items()
    }
    for kind, runs in (rows | {"All": np.concatenate(list(rows.values()))}).items():
        ratios, is_right = np.transpose(runs)
        means = np.exp(np.log(ratios).mean(axis=1))
        table.row(kind, *(f"{mean:.1f}" for mean in means), f"{is_right.mean():.0%}")
