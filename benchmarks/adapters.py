"""What each adapter gains and costs, beside its library's own fit: python benchmarks/adapters.py

Each case is fitted to data from several seeds. It needs statsmodels and lmfit.
"""

import time
import warnings

import lmfit
import numpy as np
import statsmodels.api as sm
import tables
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from tables import Table

from skswarm import adapters


def gaussian_process(rng, is_ours):
    t = rng.uniform(0, 10, (60, 1))
    y = np.sin(rng.uniform(3, 6) * t[:, 0]) + 0.1 * t[:, 0] + rng.normal(0, 0.2, 60)
    given = {"optimizer": adapters.gaussian_process(maxfev=300, rng=rng)} if is_ours else {}
    kernel = 1.0 * kernels.ExpSineSquared() + kernels.RBF() + kernels.WhiteKernel()
    return GaussianProcessRegressor(kernel, **given).fit(t, y).log_marginal_likelihood_value_


def shifted_distribution(rng, is_ours):
    data = stats.genextreme.rvs(-0.2, rng.uniform(50, 500), 20, size=200, random_state=rng)
    given = {"optimizer": adapters.distribution_fit(maxfev=2000, rng=rng)} if is_ours else {}
    return -stats.genextreme.nnlf(stats.genextreme.fit(data, **given), data)


def bounded_distribution(rng, is_ours):
    data = stats.nbinom.rvs(5, 0.4, size=300, random_state=rng)
    optimizer = adapters.distribution_fit(maxfev=1000, rng=rng)
    given = {"optimizer": optimizer} if is_ours else {}
    return -stats.fit(stats.nbinom, data, [(1, 30), (0, 1)], **given).nllf()


def markov_switching(rng, is_ours):
    regimes = np.cumsum(rng.random(200) < 0.05) % 3
    y = rng.normal(np.array([0, 2, 6])[regimes], np.array([0.3, 1, 0.5])[regimes])
    method = adapters.scipy_method(maxfev=1500, on_error="skip", rng=rng)
    given = {"method": "minimize", "min_method": method} if is_ours else {}
    return sm.tsa.MarkovRegression(y, 3, switching_variance=True).fit(**given).llf


def interest_rates(rng, is_ours):
    """Forty years of the US Treasury bill's rate, from statsmodels' own data."""
    rates = sm.datasets.macrodata.load().data["tbilrate"].to_numpy()[rng.integers(40) :][:160]
    method = adapters.scipy_method(maxfev=1500, on_error="skip", rng=rng)
    given = {"method": "minimize", "min_method": method} if is_ours else {}
    return sm.tsa.MarkovRegression(rates, 3, switching_variance=True).fit(**given).llf


def oscillation(rng, is_ours):
    t = np.linspace(0, 10, 200)
    y = 2 * np.sin(rng.uniform(3, 9) * t) + rng.normal(0, 0.3, 200)
    start = lmfit.create_params(height=1, rate={"value": 2, "min": 0.1, "max": 10})
    fit = lmfit.Minimizer(lambda p: (p["height"] * np.sin(p["rate"] * t) - y) / 0.3, start)
    found = fit.scalar_minimize(adapters.scipy_method(rng=rng)) if is_ours else fit.minimize()
    return -found.chisqr / 2


CASES = {
    "A Gaussian process with a periodic kernel": gaussian_process,
    "`genextreme.fit`, far from zero": shifted_distribution,
    "`stats.fit` of `nbinom`": bounded_distribution,
    "statsmodels: Markov switching, three regimes": markov_switching,
    "The same on US interest rates": interest_rates,
    "lmfit: an oscillation": oscillation,
}


def timed(case, seed, is_ours):
    start = time.perf_counter()
    return case(np.random.default_rng(seed), is_ours), time.perf_counter() - start


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    seeds = range(parser.parse_args().seeds)
    warnings.simplefilter("ignore")
    headings = "Better", "Worse", "Median gain in log-likelihood", "Its own fit (s)", "Ours (s)"
    table = Table("adapters", "Case", *headings)
    for name, case in CASES.items():
        runs = np.array([[timed(case, seed, ours) for seed in seeds] for ours in (False, True)])
        gains, seconds = runs[1, :, 0] - runs[0, :, 0], np.median(runs[:, :, 1], axis=1)
        counts = (f"{np.sum(sign * gains > 0.1)} of {len(seeds)}" for sign in (1, -1))
        table.row(name, *counts, f"{np.median(gains):.1f}", *(f"{s:.2g}" for s in seconds))
