"""`curve_fit`: SciPy's calling convention in front of the global fit."""

import inspect
import math
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, optimize

from skswarm._caller import warn
from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._fitting import curve
from skswarm._fitting.covariance import variance_of
from skswarm._fitting.fit import Fit, open_model, search_globally
from skswarm._fitting.limits import read_limits
from skswarm._fitting.problem import FitProblem, read_bounds, read_guess, sides_of
from skswarm._types import Array, Function, Seed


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
        ``f(xdata, *parameters)`` returns the model's values. At a point of our choosing, NaN, inf
        or an exception just marks a failed trial.
    xdata : array-like or object
        The independent variable, or several as rows. Its scales guide the search.
    ydata : array-like of shape (M,)
        The measured values.
    p0 : array-like of shape (N,), optional
        A guess. Without one, N is read from the signature of `f`, or from `bounds`.
    sigma : float or array-like of shape (M,) or (M, M), optional
        The standard deviations of `ydata`, or its covariance.
    absolute_sigma : bool, default=False
        Whether `sigma` has the true size of the errors. If not, the residuals set that size.
    check_finite : bool, optional
        Refuse data with NaN or inf. It is on unless `nan_policy` is given.
    bounds : (lower, upper) or scipy.optimize.Bounds, optional
        Each side is a number, or has one for each parameter. `f` is never called outside them.
    method : {"lm", "trf", "dogbox"}, optional
        SciPy's solver for the first descent.
    jac : callable or str, optional
        ``jac(xdata, *parameters)`` returns the model's derivatives, with shape (M, N).
    full_output : bool, default=False
        Also return `infodict`, `mesg` and `ier`.
    nan_policy : {"raise", "omit"}, optional
        What to do with points that have a NaN.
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
        Their covariance. It is all inf if the data cannot determine them.
    infodict : dict
        With `full_output`: `nfev` and `fvec`, and for "lm" also `fjac`, `ipvt` and `qtf`.
    mesg : str
        With `full_output`: the evidence on which the search ended.
    ier : int
        With `full_output`: 1.

    Raises
    ------
    RuntimeError
        If a limit was reached before SciPy's solver or the best descent converged.

    See Also
    --------
    skswarm.least_squares : Minimizes any vector of residuals.
    skswarm.minimize : Runs any method on one cost.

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
    guess = None if p0 is None else read_guess("p0", np.ravel(p0))
    names = _names_of(f, guess, bounds)
    lower, upper = read_bounds(bounds, len(names), guess)
    xdata, ydata, weights = curve.read_data(xdata, ydata, sigma, check_finite, nan_policy)
    settings = read_limits(
        len(names), maxfev or None, kwargs.get("max_nfev"), maxtime, rng, workers, checkpoint
    )

    def jacobian(p: Array) -> Array:
        assert callable(jac)
        rows = np.asarray(jac(xdata, *p))
        return curve.weighted(rows.T if by_columns else rows, weights)

    by_columns = kwargs.pop("col_deriv", False)
    task = FitProblem(
        curve.Misfit(f),
        (xdata, ydata, weights),
        lower,
        upper,
        guess,
        names,
        jacobian if callable(jac) else None,
        kwargs.get("loss", "linear"),
        kwargs.get("f_scale", 1.0),
        curve.describe(f, xdata, ydata, weights),
        1.0 if absolute_sigma else None,
    )

    def local(residuals: Function, **limit: int) -> bool:
        try:
            optimize.curve_fit(
                lambda _, *p: residuals(np.array(p)),
                None,
                np.zeros(ydata.shape),
                task.start,
                bounds=(lower, upper),
                method=method,
                jac=(lambda _, *p: jacobian(np.array(p))) if callable(jac) else jac,
                **kwargs,
                **limit,
            )
        except RuntimeError:
            return False
        return True

    is_lm = method == "lm" or (method is None and bool(np.isinf([lower, upper]).all()))
    usual = (100 if callable(jac) else 200) * (len(names) + 1) if is_lm else 100 * len(names)
    with open_model(task, settings) as model:
        if guess is None or not maxfev or "max_nfev" in kwargs:
            fit = search_globally(model, local)
        else:  # SciPy reads maxfev in its own way, but a slow crawl must wait for the search
            limit = int(settings.maxfev) if settings.maxfev < math.inf else 2**31 - 1
            fit = search_globally(
                model,
                partial(local, maxfev=min(limit, usual)),
                longer=partial(local, maxfev=limit) if limit > usual else None,
                local_has_limit=True,
            )
    if not fit.is_usable:
        raise RuntimeError(
            f"Optimal parameters not found: {fit.message} The best descent had not converged after "
            f"{model.nfev} calls. Raise maxfev, or give bounds or a guess."
        )
    fit.warn_of_doubts()
    covariance = _covariance(fit, absolute_sigma)
    if not full_output:
        return fit.point.x.copy(), covariance
    return fit.point.x.copy(), covariance, _information(fit, is_lm), fit.message, 1


def _names_of(f: Function, guess: Array | None, bounds: Any) -> list[str]:
    if not callable(f):
        raise TypeError(f"f must be a function, got {f!r}.")
    try:
        parameters = list(inspect.signature(f).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    names = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][
        1:
    ]
    size = len(names) if guess is None else len(guess)
    if not size:
        sides = sides_of(bounds)
        if not (any(p.kind is p.VAR_POSITIONAL for p in parameters) and any(map(np.ndim, sides))):
            raise ValueError(
                "Unable to determine number of fit parameters. Name them in f, or pass p0."
            )
        size = max(map(np.size, sides))
    return [names[i] if i < len(names) else f"p[{i}]" for i in range(size)]


def _covariance(fit: Fit, is_absolute: bool) -> Array:
    model, spread = fit.model, fit.spread
    variance = 1.0 if is_absolute else variance_of(model, fit.point)
    if spread is None:
        cause = "maxfev left no evaluations for it"
    elif spread.undetermined.any():
        names = ", ".join(np.array(model.task.names)[spread.undetermined])
        cause = f"the data cannot determine {names}"
    elif math.isnan(variance):
        cause = "there are no more points than parameters"
    else:
        with np.errstate(all="ignore"):
            return spread.covariance * variance
    warn(f"Covariance of the parameters could not be estimated: {cause}.", optimize.OptimizeWarning)
    return np.full((model.size, model.size), np.inf)


def _information(fit: Fit, is_lm: bool) -> dict[str, Any]:
    information = {"nfev": fit.model.nfev, "fvec": fit.point.residuals.copy()}
    if is_lm and fit.model.task.jac is not None:
        information["njev"] = fit.model.njev
    if is_lm and fit.jacobian is not None:
        q, r, order = linalg.qr(fit.jacobian, mode="economic", pivoting=True)
        factor = np.zeros_like(fit.jacobian)
        factor[: len(r)] = r
        information |= {"fjac": factor.T, "ipvt": order, "qtf": fit.point.residuals @ q}
    return information
