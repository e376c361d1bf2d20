"""Optimizers in the forms that other libraries call. Each can be cloned and pickled."""

import math
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.problem.settings import SETTING_NAMES, read_settings
from skswarm._engine.state.status import Status
from skswarm._methods.base import Optimizer, unwrapped
from skswarm._methods.registry import as_optimizer
from skswarm._minimize import minimize
from skswarm._types import Array, Function

__all__ = ["distribution_fit", "gaussian_process", "scipy_method"]

_DESCENT_SHARE = 0.2  # of maxfev and maxtime
_NOT_FOR_THE_DESCENT = ("options", "checkpoint", "batch_size", "asynchronous", "maxiter", "polish")


class _Adapter:
    def __init__(self, method: str | Optimizer = "auto", **arguments: Any) -> None:
        as_optimizer("method", method, unseen=True)
        read_settings(
            {k: v for k, v in arguments.items() if k not in ("bounds", "constraints", "options")}
        )
        self.method, self.arguments = method, arguments

    def __repr__(self) -> str:
        given = ", ".join(
            f"{k}={v!r}" for k, v in ({"method": self.method} | self.arguments).items()
        )
        return f"{type(self).__name__}({given})"

    def _minimize(self, fun: Function, **clients: Any) -> OptimizeResult:
        """For a client that takes any answer, a failure is an error."""
        result = minimize(fun, method=self.method, **clients | self.arguments)
        if not result.success and result.status != Status.CALLBACK:
            raise RuntimeError(f"{type(self).__name__} found no fit. {result.message}")
        return result


class gaussian_process(_Adapter):
    """The `optimizer` of scikit-learn's ``GaussianProcessRegressor`` or ``Classifier``.

    Parameters
    ----------
    method : str or optimizer, default="auto"
    **arguments
        As for `skswarm.minimize`.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from sklearn.gaussian_process import GaussianProcessRegressor, kernels
    >>> from skswarm import adapters
    >>> optimizer = adapters.gaussian_process(maxfev=100)
    >>> model = GaussianProcessRegressor(kernels.RBF(), optimizer=optimizer)
    >>> model = model.fit([[0], [1], [2], [3]], [0, 1, 1.5, 1])
    """

    def __call__(
        self, obj_func: Function, initial_theta: Array, bounds: Array
    ) -> tuple[Array, float]:
        result = self._minimize(
            obj_func, x0=initial_theta, jac=True, bounds=list(map(tuple, bounds))
        )
        return result.x, result.fun


class distribution_fit(_Adapter):
    """The `optimizer` of a SciPy distribution's ``fit``, or of ``scipy.stats.fit``.

    Parameters
    ----------
    method : str or optimizer, default="auto"
    **arguments
        As for `skswarm.minimize`.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from scipy import stats
    >>> from skswarm import adapters
    >>> data = stats.cauchy.rvs(3, 2, size=50, random_state=0)
    >>> place, width = stats.cauchy.fit(data, optimizer=adapters.distribution_fit(maxfev=200))
    """

    def __call__(
        self, fun: Function, x0: Any = None, args: Any = (), disp: int = 0, **box: Any
    ) -> Any:
        """Only ``stats.fit`` gives bounds, and it wants the whole result."""
        result = self._minimize(fun, x0=x0, args=args, **box)
        return result if box else result.x


class scipy_method(_Adapter):
    """A `method` for ``scipy.optimize.minimize``, as statsmodels, lmfit and basinhopping call it.

    A search is followed by a descent, and `success` says whether that converged. The client's
    `maxiter` limits only the descent, and its options for SciPy's solvers are passed over.

    Parameters
    ----------
    method : str or optimizer, default="auto"
    **arguments
        As for `skswarm.minimize`. `bounds` and `constraints` take the place of the client's. The
        descent has a fifth of `maxfev` and `maxtime`.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from scipy import optimize
    >>> from skswarm import adapters
    >>> method = adapters.scipy_method("pso", bounds=[(-2, 2)] * 2, rng=0)
    >>> optimize.minimize(optimize.rosen, [0, 0], method=method).success
    True
    """

    def __call__(
        self, fun: Function, x0: Any, jac: Any = None, maxiter: int | None = None, **clients: Any
    ) -> OptimizeResult:
        known = {*SETTING_NAMES, "args", "bounds", "constraints"} - {"disp"}
        given = {name: value for name, value in clients.items() if name in known} | self.arguments
        fun, given["jac"] = unwrapped(fun, jac)
        limits = read_settings({name: given.get(name) for name in ("maxfev", "maxtime")})
        maxfev, maxtime = limits.maxfev, limits.maxtime
        kept = _DESCENT_SHARE * maxfev // 1 if maxfev < math.inf else 0
        shares: dict[str, Any] = {
            "maxfev": maxfev - kept,
            "maxtime": (1 - _DESCENT_SHARE) * maxtime,
        }
        search = minimize(fun, x0, method=self.method, **given | shares)
        if not search.success or search.nfev >= maxfev:
            return OptimizeResult(search, success=False)
        given = {name: value for name, value in given.items() if name not in _NOT_FOR_THE_DESCENT}
        given |= {"maxfev": maxfev - search.nfev, "maxtime": _DESCENT_SHARE * maxtime}
        descent = minimize(fun, search.x, method="local", maxiter=maxiter, **given)
        search.update({name: search[name] + descent[name] for name in ("nfev", "nit")})
        search.update({name: descent[name] for name in ("x", "fun", "status", "message")})
        search.success = descent.status == Status.CONVERGED
        return search
