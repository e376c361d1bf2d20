"""Local refinement of the best member, with SciPy's solvers and its rule for accepting it."""

import copy
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from skswarm._caller import warn
from skswarm._differential_evolution.box import Box
from skswarm._differential_evolution.evolution import Evolution
from skswarm._differential_evolution.solver import add_violations
from skswarm._engine.problem.returns import as_cost
from skswarm._types import Array, Function


def polish_result(
    result: OptimizeResult, run: Evolution, search_box: Box, func: Function, polish: Any, disp: bool
) -> None:
    """Refine the best member, and take the outcome if it is a success, better and in bounds."""
    start = result.x.copy()
    lower, upper = (
        np.where(search_box.whole, start, side) for side in (search_box.lower, search_box.upper)
    )
    box = Bounds(lower.copy(), upper.copy())
    if result.get("maxcv", 0) > 0:
        warn("differential_evolution found no feasible point; polish starts from the nearest.")

    if callable(polish):
        local = polish(func, start, bounds=box, constraints=run.violations.given)
        if not isinstance(local, OptimizeResult):
            raise ValueError(
                "The result from a user defined polishing function must be an OptimizeResult, "
                f"got a {type(local).__name__}."
            )
        result.nfev += local.get("nfev", 0)
    else:
        method = "trust-constr" if run.violations else "L-BFGS-B"
        if disp:
            print(f"Polishing solution with {method!r}")
        try:
            local = _descend(run, start, box, result.get("maxcv") == 0)
        except (_Lost, ValueError) as error:
            is_scipys = run.ledger.nfail and "infs or NaNs" in str(error)
            if isinstance(error, ValueError) and not is_scipys:
                raise
            local = OptimizeResult(x=start, fun=np.inf)
        result.nfev = run.nfev

    x, cost = np.array(local.x, dtype=np.float64), np.float64(as_cost(local.fun))
    if cost < result.fun and local.success and ((lower <= x) & (x <= upper)).all():
        result.update(x=x, fun=cost, jac=local.get("jac"))
        result.population[0], result.population_energies[0] = x, cost
        add_violations(result, run)


class _Lost(Exception):
    """After an infinite cost, SciPy's solvers go on to points that hold NaN."""


def _inside(x: Array, lower: Array, upper: Array) -> Array:
    if not np.isfinite(x).all():
        raise _Lost
    return np.clip(x, lower, upper)


def _descend(run: Evolution, start: Array, box: Bounds, is_feasible: bool) -> OptimizeResult:
    if not run.violations:
        return optimize.minimize(
            lambda x: run.cost_at(_inside(x, box.lb, box.ub)), start, method="L-BFGS-B", bounds=box
        )
    local = _Confined(box.lb, box.ub).minimize(run.cost_at, start, run.violations.items)
    if is_feasible and np.concatenate(run.violations.at(local.x)).any():
        local.success = False  # a feasible answer is never traded for an infeasible one
    return local


class _Confined:
    """trust-constr, kept from calling the user's functions outside the box.

    It steps off a variable whose limits are equal, and its barrier then stalls. So such a variable
    is left unbounded, and hidden from every function.
    """

    def __init__(self, lower: Array, upper: Array) -> None:
        self._lower, self._upper, self._free = lower, upper, lower < upper
        self._mask = sparse.diags_array(self._free.astype(np.float64))

    def minimize(self, cost: Function, start: Array, constraints: list[Any]) -> OptimizeResult:
        lower = np.where(self._free, self._lower, -np.inf)
        upper = np.where(self._free, self._upper, np.inf)
        local = optimize.minimize(
            lambda x: cost(self._inside(x)),
            start,
            method="trust-constr",
            bounds=Bounds(lower, upper),
            constraints=[self._constraint(item) for item in constraints],
        )
        local.x = self._inside(local.x)
        return local

    def _inside(self, x: Array) -> Array:
        return _inside(x, self._lower, self._upper)

    def _masked(self, matrix: Any) -> Any:
        return (matrix if sparse.issparse(matrix) else np.atleast_2d(matrix)) @ self._mask

    def _constraint(self, item: Any) -> Any:
        if isinstance(item, Bounds):
            item = LinearConstraint(np.eye(len(self._free)), item.lb, item.ub)
        confined = copy.copy(item)
        if isinstance(item, LinearConstraint):
            fixed_part = np.ravel(item.A @ np.where(self._free, 0, self._lower))
            confined.A = self._masked(item.A)
            confined.lb, confined.ub = item.lb - fixed_part, item.ub - fixed_part
            return confined
        confined.fun = lambda x: item.fun(self._inside(x))
        if callable(item.jac):
            confined.jac = lambda x: self._masked(item.jac(self._inside(x)))
        if callable(item.hess):
            mask = aslinearoperator(self._mask)
            confined.hess = lambda x, v: mask @ _operator(item.hess(self._inside(x), v)) @ mask
        return confined


def _operator(matrix: Any) -> Any:
    is_dense = not (sparse.issparse(matrix) or isinstance(matrix, LinearOperator))
    return aslinearoperator(np.atleast_2d(matrix) if is_dense else matrix)
