"""Each adapter, with the library that calls it."""

import pickle

import lmfit
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from shorthand import Spy
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessClassifier, GaussianProcessRegressor, kernels

from skswarm import adapters

T = np.linspace(0, 10, 50)
WAVE = np.sin(4 * T) + np.random.default_rng(0).normal(0, 0.1, 50)


def test_a_gaussian_process_leaves_the_minimum_that_calls_everything_noise():
    kernel = kernels.RBF(1e3, (1e-2, 1e4)) + kernels.WhiteKernel(1, (1e-4, 10))
    ours = GaussianProcessRegressor(kernel, optimizer=adapters.gaussian_process(maxfev=300, rng=0))
    ours = pickle.loads(pickle.dumps(clone(ours))).fit(T[:, None], WAVE)
    assert ours.kernel_.k2.noise_level < 0.05
    optimizer = adapters.gaussian_process("local")
    classifier = GaussianProcessClassifier(kernels.RBF(0.5), optimizer=optimizer)
    assert classifier.fit(T[:, None], WAVE > 0).score(T[:, None], WAVE > 0) > 0.8


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
def test_both_fits_of_a_distribution():
    data = stats.genextreme.rvs(-0.2, 300, 20, size=200, random_state=0)
    optimizer = adapters.distribution_fit(maxfev=1500, rng=0)
    found = stats.genextreme.fit(data, optimizer=optimizer)
    assert stats.genextreme.nnlf(found, data) <= stats.genextreme.nnlf((-0.2, 300, 20), data)
    counts = stats.binom.rvs(6, 0.7, size=300, random_state=0)
    for guess in (None, (9, 0.5)):
        fit = stats.fit(stats.binom, counts, [(1, 20), (0, 1)], guess=guess, optimizer=optimizer)
        assert fit.success and fit.params.n == 6


def test_a_client_that_takes_any_answer_hears_of_a_failure():
    with pytest.raises(RuntimeError, match="No finite cost"):
        adapters.distribution_fit(maxfev=20)(lambda x: np.nan, [1.0])


def test_statsmodels(capsys):
    model = sm.Logit(WAVE > 0, sm.add_constant(np.c_[T, np.sin(3.9 * T)]))
    method = adapters.scipy_method("cma-es", maxfev=1000, rng=0)
    ours = model.fit(method="minimize", min_method=method)
    assert ours.mle_retvals["converged"] and not capsys.readouterr().err
    assert ours.llf == pytest.approx(model.fit().llf)


def test_lmfit():
    start = lmfit.create_params(rate={"value": 1, "min": 0.1, "max": 9})
    fit = lmfit.Minimizer(lambda p: np.sin(p["rate"] * T) - WAVE, start)
    found = fit.scalar_minimize(adapters.scipy_method(maxfev=800, rng=0))
    assert found.success and found.params["rate"].value == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize(("maxfev", "maxiter"), [(100, None), (1000, 1), (9000, None)])
def test_success_means_that_the_descent_converged(maxfev, maxiter):
    spy, method = Spy(optimize.rosen), adapters.scipy_method("random", maxfev=maxfev, rng=0)
    result = optimize.minimize(
        spy, [0.3, 0, 2], method=method, options={"maxiter": maxiter, "gtol": 1}
    )
    assert result.success == (result.fun < 1e-8) == (maxfev == 9000)
    assert result.nfev == len(spy.calls) <= maxfev


def test_basinhopping():
    hops = {"minimizer_kwargs": {"method": adapters.scipy_method("local")}, "niter": 3}
    assert optimize.basinhopping(optimize.rosen, [0, 0], **hops).fun < 1e-8


def test_a_wrong_argument_is_refused_when_the_adapter_is_made():
    with pytest.raises(TypeError, match="Did you mean 'maxfev'"):
        adapters.scipy_method(max_fev=5)
    with pytest.raises(ValueError, match="Unknown method"):
        adapters.gaussian_process("swarm")
