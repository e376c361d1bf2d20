"""`curve_fit`: SciPy's calling convention in front of the global fit."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, optimize

from skswarm._caller import warn
from skswarm._engine.problem.settings import FilePath, Workers
from skswarm._fitting.answer import Answer
from skswarm._fitting.curve import Curve
from skswarm._fitting.data import read_data
from skswarm._fitting.fit import DESCENDED, STOPPED, Fit, Stopped
from skswarm._fitting.fit_warnings import LIMIT
from skswarm._fitting.loss import Loss
from skswarm._fitting.parameters import Parameters, names_in, read_guess
from skswarm._fitting.problem import FitProblem, read_limits
from skswarm._fitting.search import ONLY_LOCAL
from skswarm._fitting.shortcut import Shortcut
from skswarm._results import Failures
from skswarm._types import Array, Function, Seed

NO_COVARIANCE = "Covariance of the parameters could not be estimated"  # SciPy's words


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
        A guess, or some by name. Without an array, `f` or `bounds` must show how many there are.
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
    size, box = len(parameters.start), (parameters.lower, parameters.upper)
    is_lm, shortcut = method in ("lm", None) and bool(np.isinf(box).all()), Shortcut(task)
    is_plain = (
        is_lm and workers == 1 and checkpoint is maxtime is None and not any(parameters.is_whole)
    )
    if local and is_plain and (found := shortcut.fit(kwargs | {"maxfev": maxfev or 0})):
        return _results(parameters, *found, DESCENDED, full_output)

    def solver(residuals: Function, start: Array, jacobian: Function | None) -> bool:
        try:
            optimize.curve_fit(
                lambda _, *p: residuals(np.array(p)),
                None,
                np.zeros(len(curve.weighted)),
                start,
                bounds=box,
                method=method,
                jac=(lambda _, *p: jacobian(np.array(p))) if jacobian else jac,
                **kwargs,
            )
        except RuntimeError as error:
            if "callback" in str(error):
                raise Stopped(STOPPED) from None
            return False
        return True

    max_nfev, limits = kwargs.get("max_nfev"), {"maxtime": maxtime, "checkpoint": checkpoint}
    settings = read_limits(size, maxfev or None, max_nfev, workers, rng=rng, **limits)
    has_own_limit = not maxfev and max_nfev is not None
    if maxfev and guess is not None and "max_nfev" not in kwargs:  # SciPy reads it in its own way
        has_own_limit = True
        kwargs["maxfev"] = int(min(settings.maxfev, 2**31 - 1))
    answer = Fit(task, settings, kwargs.get("callback")).run(solver, has_own_limit, shortcut.nfev)
    if not answer.is_usable:
        cure = " Raise maxfev, or give bounds or a guess." * (answer.message == LIMIT)
        raise RuntimeError(f"Optimal parameters not found: {answer.message}{cure}")
    if answer.message == ONLY_LOCAL:
        warn(ONLY_LOCAL, optimize.OptimizeWarning)
    information = _information(answer, is_lm) if full_output else {}
    found = answer.point.x, _covariance(answer), information
    return _results(parameters, *found, answer.message, full_output)


def _results(
    parameters: Parameters,
    x: Array,
    free: Array,
    known: dict[str, Any],
    message: str,
    is_full: bool,
) -> tuple[Any, ...]:
    """With the fixed parameters in their places."""
    found, places = parameters.in_full(x), parameters.is_free.nonzero()[0]
    covariance = np.zeros((len(found), len(found)))
    covariance[places[:, None], places] = free
    if not is_full:
        return found, covariance
    table = {"name": np.array(parameters.all_names), "value": found.copy()}
    table |= {"stderr": np.sqrt(np.diag(covariance)), "fixed": ~parameters.is_free}
    table["at_bound"] = np.zeros(len(found), dtype=bool)
    table["at_bound"][places] = known.pop("at_bound", False)
    information = {"nfail": 0, "failures": Failures(), "parameters": table} | known
    return found, covariance, information, message, 1


def _covariance(answer: Answer) -> Array:
    is_real, matrix, cause = ~answer.model.parameters.is_whole, np.array(np.inf), ""
    if answer.covariance is None:
        cause = "maxfev left no evaluations for it"
    elif answer.undetermined:
        cause = f"the data cannot determine {answer.undetermined}"
    elif math.isnan(answer.variance):
        cause = "there are no more points than parameters"
    else:
        with np.errstate(all="ignore"):
            matrix = answer.covariance.matrix * answer.variance
    if cause:
        warn(f"{NO_COVARIANCE}: {cause}.", optimize.OptimizeWarning)
    return np.where(is_real & is_real[:, None], matrix, 0)


def _information(answer: Answer, is_lm: bool) -> dict[str, Any]:
    model, residuals = answer.model, answer.point.residuals / answer.model.unit
    information = {"nfev": model.nfev, "fvec": residuals, "at_bound": answer.active_bounds()}
    information |= {"nfail": model.nfail, "failures": model.failures}
    if is_lm and model.task.jac is not None:
        information["njev"] = model.njev
    if is_lm and answer.jacobian is not None:
        q, r, order = linalg.qr(answer.jacobian / model.unit, mode="economic", pivoting=True)
        factor = np.zeros((model.rows, model.size))
        factor[: len(r)] = r
        information |= {"fjac": factor.T, "ipvt": order, "qtf": residuals @ q}
    return information
