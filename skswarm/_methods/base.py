"""The estimator that every method extends."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, dataclass_transform

from scipy.optimize import OptimizeResult

from skswarm._checks import Check
from skswarm._engine.asktell import Run
from skswarm._engine.plan.stages import Context, Evolve, Method, Stage, whole_rounds
from skswarm._engine.problem.scalar import solve_scalar
from skswarm._engine.problem.settings import SETTING_NAMES
from skswarm._engine.solve import solve
from skswarm._methods.options import pass_over
from skswarm._types import Seed

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator as DeferredEstimator
else:
    from skswarm._methods.deferred import DeferredEstimator


T = TypeVar("T")


def parameter(default: Any, check: Check, kw_only: bool = True) -> Any:
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"check": check})


@dataclass_transform(eq_default=False, kw_only_default=True)
def with_parameters(kind: type[T]) -> type[T]:
    """Writes the `__init__` that scikit-learn asks for: it only stores each `parameter`."""
    made: Any = dataclasses.dataclass(kind, eq=False, repr=False, kw_only=True)
    made._checks = {f.name: f.metadata["check"] for f in dataclasses.fields(made) if f.metadata}
    return made


def unwrapped(fun: Any, jac: Any) -> tuple[Any, Any]:
    """For jac=True SciPy wraps fun in a cache of one point, which workers cannot share."""
    is_wrapped = type(fun).__name__ == "MemoizeJac" and jac == fun.derivative
    return (fun.fun, True) if is_wrapped else (fun, jac)


@with_parameters
class Optimizer(Method, DeferredEstimator):
    """What every method has: scikit-learn's `get_params` and `set_params`, and three ways to run.

    Parameters are checked when a run begins.

    Attributes
    ----------
    x_ : ndarray of shape (D,), or dict
        The best point that `fit` found.
    fun_ : float
        Its cost.
    result_ : scipy.optimize.OptimizeResult
        The whole result, as `skswarm.minimize` gives it.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.Run : What ``start`` returns.

    Examples
    --------
    >>> from skswarm import PSO, Optimizer
    >>> def least(method: Optimizer) -> float:
    ...     return method.fit(lambda x: abs(x[0] - 1), bounds=[(0, 3)], rng=0).fun_
    >>> least(PSO()) < 1e-6
    True
    """

    random_state: Seed = None

    # A method names itself, declares each `parameter`, and points to its rule.
    _checks: ClassVar[Mapping[str, Check]]
    _rule: ClassVar[Any]  # called with the spec, and the checked parameters as keywords

    def fit(self, fun: Any, x0: Any = None, **arguments: Any) -> Self:
        """Minimize `fun`, and keep the answer in `x_`, `fun_` and `result_`.

        Parameters
        ----------
        fun : callable or scipy.LowLevelCallable
            The objective.
        x0 : array-like of shape (D,) or (k, D), dict or list of dicts, optional
            Starting points.
        **arguments
            `bounds`, `constraints`, `maxfev` and the other arguments of `skswarm.minimize`, but
            for `method`, `options`, `hess` and `hessp`.

        Returns
        -------
        self
        """
        self.result_ = solve(self, fun, x0, **arguments)
        self.x_, self.fun_ = self.result_.x, self.result_.fun
        return self

    def start(
        self, bounds: Any = None, x0: Any = None, *, constraints: Any = (), **arguments: Any
    ) -> Run:
        """Begin a run whose points you evaluate yourself.

        Parameters
        ----------
        bounds, x0, constraints, **arguments
            As for `skswarm.minimize`, without those that need the objective: `args`, `jac`,
            `polish`, `vectorized` and `workers`.

        Returns
        -------
        Run
            Has `ask`, `tell`, `done` and `result`.
        """
        return Run(self, {"bounds": bounds, "x0": x0, "constraints": constraints, **arguments})

    def __call__(
        self,
        fun: Any,
        x0: Any = None,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        **options: Any,
    ) -> OptimizeResult:
        """Minimize `fun`, as ``scipy.optimize.minimize`` and ``minimize_scalar`` ask of a `method`.

        `options` may hold this method's parameters and any keyword argument of
        `skswarm.minimize`. The estimator is not changed.
        """
        if "bracket" in options:  # from minimize_scalar
            return solve_scalar(self, fun, bounds=bounds, args=args, **options)
        fun, jac = unwrapped(fun, jac)
        method, settings = self._with_options(options)
        return solve(method, fun, x0, args, jac, bounds, constraints, **settings)

    def _with_options(self, options: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """Split SciPy-style options into a configured copy of the method and engine settings."""
        method, settings = object.__new__(type(self)), {}
        method.__dict__ = dict(vars(self))  # copy.copy would load scikit-learn
        parameters = [*self._checks, "random_state"]
        for name, value in options.items():
            if name in SETTING_NAMES:
                settings[name] = value
            elif name in parameters:
                setattr(method, name, value)
            else:
                pass_over(name, [*parameters, *SETTING_NAMES])
        return method, settings

    def _checked_parameters(self) -> dict[str, Any]:
        return {name: check(name, getattr(self, name)) for name, check in self._checks.items()}

    def _widened(self, parameters: dict[str, Any], width: int) -> dict[str, Any]:
        if "population_size" not in parameters:
            raise ValueError(
                f"{self._name!r} has no population to size; drop batch_size, or use 'auto'."
            )
        if parameters["population_size"] is None:
            return parameters  # its plan chooses the size, and rounds it
        size = whole_rounds(parameters["population_size"], width)
        parameters = parameters | {
            "population_size": self._checks["population_size"]("batch_size", size)
        }
        return parameters | ({"updating": "deferred"} if "updating" in parameters else {})

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        yield Evolve(self._name, self._rule(context.spec, **parameters), is_steady=self._is_steady)
