"""`curve_fit`: SciPy's calling convention in front of the global fit."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, optimize

from skswarm._caller import warn
from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._fitting.curve import Curve
from skswarm._fitting.data import read_data
from skswarm._fitting.fit import STOPPED, Fit, Stopped
from skswarm._fitting.loss import Loss
from skswarm._fitting.parameters import Parameters, names_in, read_guess
from skswarm._fitting.problem import FitProblem, read_limits
from skswarm._fitting.search import ONLY_LOCAL
from skswarm._types import Array, Function, Seed

NOT_FOUND = "Optimal parameters not found: "  # SciPy's words


def curve_fit(
    f: Function,
    xdata: Any,
    ydata: Any,
    p0: Any = None,
    sigma: Any = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: str | None = None,
    jac: Function | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    fixed: Mapping[str, float] | None = None,
    local: bool = False,
    maxfev: int | None = None,
    maxtime: float | None = None,
    rng: Seed = None,
    workers: Workers = 1,
    checkpoint: FilePath | None = None,
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fit a model to data, with or without a guess. A drop-in for `scipy.optimize.curve_fit`.

    It runs SciPy's solver first, and then searches for a better fit until there is evidence that
    none exists. An `OptimizeWarning` names any parameters that the data cannot determine, and any
    clearly different fit that is about as good.

    Parameters
    ----------
    f : callable
        ``f(xdata, *parameters)`` returns the model's values. NaN, inf or an exception marks a
        failed trial. An exception is raised if it borders the answer or keeps coming.
    xdata : array-like or object
        The independent variable, or several as rows. Its scales guide the search.
    ydata : array-like
        The M measured values, real or complex, in the shape that `f` returns. Masked ones are
        left out.
    p0 : array-like of shape (N,) or dict, optional
        A guess, or some by name. Without an array, N is read from the signature of `f`, or from `bounds`.
    sigma : float or array-like of ydata's shape or (M, M), optional
        The standard deviations of `ydata`, or its covariance.
    absolute_sigma : bool, default=False
        Whether `sigma` has the true size of the errors. If not, the residuals set that size.
    check_finite : bool, optional
        Refuse data with NaN or inf. It is on unless `nan_policy` is given.
    bounds : (lower, upper), scipy.optimize.Bounds or dict, optional
        Each side is a number, or has one for each parameter. A dict gives some by name, each as
        ``(low, high)``, a `Real` or an `Integer`. `f` is never called outside them.
    method : {"lm", "trf", "dogbox"}, optional
        SciPy's solver for the first descent.
    jac : callable or str, optional
        ``jac(xdata, *parameters)`` returns the model's derivatives, with shape (M, N).
    full_output : bool, default=False
        Also return `infodict`, `mesg` and `ier`.
    nan_policy : {"raise", "omit"}, optional
        What to do with points that have a NaN or a missing date.
    fixed : dict, optional
        Values by name, of parameters that are not to be fitted.
    local : bool, default=False
        Descend from the guess and search no further, as a bootstrap needs.
    maxfev : int, optional
        The most calls of `f` and `jac` in all. With no limit the search gets 4,000 for each
        parameter, from 10,000 to 50,000. Most fits need far fewer. From `p0`, the first descent
        counts as SciPy does, so that a small limit is passed where SciPy would pass it.
    maxtime : float, optional
        Seconds. The covariance takes 4 N evaluations beyond them.
    rng : int or numpy.random.Generator, optional
        The seed.
    workers : int, map-like callable or Executor, default=1
        As in `minimize`.
    checkpoint : str or path, optional
        A file that keeps the residuals of each evaluation. The same call then resumes.
    **kwargs
        Options of SciPy's solver, such as `loss` and `f_scale`.

    Returns
    -------
    popt : ndarray of shape (N,)
        The best parameters found.
    pcov : ndarray of shape (N, N)
        Their covariance, with zeros for fixed and `Integer` ones. The rest is all inf if the data
        cannot determine them.
    infodict : dict
        With `full_output`: `nfev`, `fvec`, `nfail`, `failures`, and for "lm" also `fjac`, `ipvt`
        and `qtf`. `parameters` is a table with the columns `name`, `value`, `stderr`, `fixed` and
        `at_bound`.
    mesg : str
        With `full_output`: the evidence on which the search ended.
    ier : int
        With `full_output`: 1.

    Raises
    ------
    RuntimeError
        If a limit was reached before SciPy's solver or the best descent converged, or if a
        callback stopped the fit.

    See Also
    --------
    skswarm.least_squares : Minimizes any vector of residuals.
    skswarm.plot.FitDisplay : Draws a fit with its band and residuals.

    Examples
    --------
    >>> import numpy as np
    >>> from skswarm import curve_fit
    >>> t = np.linspace(0, 2e-6, 50)
    >>> def ringing(t, height, decay, frequency):
    ...     return height * np.exp(-t / decay) * np.cos(2 * np.pi * frequency * t)
    >>> popt, pcov = curve_fit(ringing, t, ringing(t, 0.02, 8e-7, 3e6), rng=0)
    >>> print(*(f"{value:.3g}" for value in popt))
    0.02 8e-07 3e+06
    """
    guess = p0 if p0 is None or isinstance(p0, Mapping) else read_guess("p0", np.ravel(p0))
    parameters = Parameters(names_in(f, guess, bounds), guess, bounds, fixed)
    curve = Curve(f, parameters, read_data(xdata, ydata, sigma, check_finite, nan_policy))
    size, max_nfev, box = (
        len(parameters.start),
        kwargs.get("max_nfev"),
        (parameters.lower, parameters.upper),
    )
    settings = read_limits(
        size, maxfev or None, max_nfev, workers, maxtime=maxtime, rng=rng, checkpoint=checkpoint
    )
    task = FitProblem(
        curve.residuals,
        parameters,
        Loss(kwargs.get("loss", "linear"), kwargs.get("f_scale", 1.0)),
        partial(curve.jacobian, jac, kwargs.pop("col_deriv", False)) if callable(jac) else None,
        math.sqrt(kwargs["epsfcn"]) if kwargs.get("epsfcn") else kwargs.get("diff_step"),
        local,
        curve,
        bool(absolute_sigma),
    )

    def solver(residuals: Function, jacobian: Function | None, **limit: int) -> bool:
        try:
            optimize.curve_fit(
                lambda _, *p: residuals(np.array(p)),
                None,
                np.zeros(len(curve.weighted)),
                parameters.start,
                check_finite=False,
                bounds=box,
                method=method,
                jac=(lambda _, *p: jacobian(np.array(p))) if jacobian else jac,
                **kwargs | limit,
            )
        except RuntimeError as error:
            if not str(error).startswith(NOT_FOUND):
                raise
            if "callback" in str(error):
                raise Stopped(STOPPED) from None
            return False
        return True

    is_lm = method == "lm" or (method is None and bool(np.isinf(box).all()))
    fit = Fit(task, settings, kwargs.get("callback"))
    if guess is None or not maxfev or "max_nfev" in kwargs:
        fit.run(solver, has_own_limit=max_nfev is not None and not maxfev)
    else:  # SciPy reads maxfev in its own way, but a slow crawl must wait for the search
        limit = int(min(settings.maxfev, 2**31 - 1))
        usual = (100 if callable(jac) else 200) * (size + 1) if is_lm else 100 * size
        first = limit if local else min(limit, usual)
        longer = partial(solver, maxfev=limit) if limit > first else None
        fit.run(partial(solver, maxfev=first), True, longer)
    if not fit.is_usable:
        cure = f" The best descent had not converged after {fit.model.nfev} calls. Raise maxfev, or give bounds or a guess."
        raise RuntimeError(NOT_FOUND + fit.message + cure * (fit.message != STOPPED))
    if fit.message == ONLY_LOCAL:
        warn(ONLY_LOCAL, optimize.OptimizeWarning)
    found, covariance = parameters.in_full(fit.point.x), _covariance(fit)
    if not full_output:
        return found, covariance
    return found, covariance, _information(fit, covariance, is_lm), fit.message, 1


@np.errstate(all="ignore")
def _covariance(fit: Fit) -> Array:
    parameters, cause = fit.model.parameters, ""
    if fit.covariance is None:
        cause = "maxfev left no evaluations for it"
    elif fit.undetermined:
        cause = f"the data cannot determine {fit.undetermined}"
    elif math.isnan(fit.variance):
        cause = "there are no more points than parameters"
    if cause:
        warn(
            f"Covariance of the parameters could not be estimated: {cause}.",
            optimize.OptimizeWarning,
        )
    free = np.inf if cause or fit.covariance is None else fit.covariance.matrix * fit.variance
    places, is_real = np.flatnonzero(parameters.is_free), ~parameters.is_whole
    matrix = np.zeros((len(parameters.is_free),) * 2)
    matrix[places[:, None], places] = np.where(is_real & is_real[:, None], free, 0)
    return matrix


def _information(fit: Fit, covariance: Array, is_lm: bool) -> dict[str, Any]:
    model, parameters = fit.model, fit.model.parameters
    residuals = fit.point.residuals / model.unit
    table = {
        "name": np.array(parameters.all_names),
        "value": parameters.in_full(fit.point.x),
        "stderr": np.sqrt(np.diag(covariance)),
        "fixed": ~parameters.is_free,
        "at_bound": parameters.is_free & (parameters.in_full(1.0 * fit.active_bounds()) != 0),
    }
    information = {"nfev": model.nfev, "fvec": residuals, "parameters": table}
    information |= {"nfail": model.nfail, "failures": model.failures}
    if is_lm and model.task.jac is not None:
        information["njev"] = model.njev
    if is_lm and fit.measured is not None:
        q, r, order = linalg.qr(fit.measured.jacobian / model.unit, mode="economic", pivoting=True)
        factor = np.zeros((model.rows, model.size))
        factor[: len(r)] = r
        information |= {"fjac": factor.T, "ipvt": order, "qtf": residuals @ q}
    return information
