"""Everything that defines a problem, checked before the first evaluation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.constraint_forms import read_constraints, with_own_ctol
from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.named import (
    CostAndGradientByName,
    DerivativesByName,
    read_named_constraints,
    require_numbers,
)
from skswarm._engine.problem.prior import Prior
from skswarm._engine.problem.settings import Settings
from skswarm._engine.problem.simulation import Simulation
from skswarm._space.naming import ByName
from skswarm._space.variables import Variables, read_variables
from skswarm._types import Function

_DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")


@dataclass(frozen=True)
class PosedProblem:
    variables: Variables
    constraints: list[Constraint]
    simulation: Simulation  # its `fun` is None in an ask/tell run
    jac: Function | None
    vectorized: bool
    is_fit: bool = False  # `fun` returns residuals with its cost, where a gradient would be
    prior: Prior | None = None

    @property
    def has_gradient(self) -> bool:
        return self.jac is not None or self.simulation.returns_gradient


def read_problem(
    fun: Any,
    x0: Any,
    args: Any,
    jac: Any,
    bounds: Any,
    constraints: Any,
    settings: Settings,
    returns_costs: bool = False,
) -> PosedProblem:
    variables = read_variables(x0, bounds, settings.integrality, settings.choices)
    dim, layout = len(variables.template), variables.layout
    if layout is None:
        parsed = read_constraints(constraints, dim)
    else:
        parsed = read_named_constraints(constraints, layout)
    if isinstance(settings.ctol, dict):
        parsed, settings.ctol = with_own_ctol(parsed, settings.ctol), None
    args = args if isinstance(args, tuple) else (args,)
    returns_gradient = isinstance(jac, (bool, np.bool_)) and bool(jac)
    if not (
        jac is None
        or callable(jac)
        or isinstance(jac, (bool, np.bool_))
        or (isinstance(jac, str) and jac in _DIFFERENCE_SCHEMES)
    ):
        raise ValueError(f"jac must be a function, True, None or one of {_DIFFERENCE_SCHEMES}.")

    # The test functions of skswarm.problems offer their compiled form.
    if hasattr(type(fun), "_low_level_callable") and not args and settings.timeout is None:
        fun = fun._low_level_callable(dim) or fun
    compiled = isinstance(fun, LowLevelCallable)
    if compiled:
        if args or returns_gradient or any(c.is_output for c in parsed):
            raise ValueError(
                "A LowLevelCallable takes no args and returns a cost alone. Pass data as its "
                "user_data, and drop jac=True and OutputConstraint."
            )
        if layout is not None:
            require_numbers(layout)
        fun = CompiledFunction(fun)
    elif layout is not None and fun is not None:
        fun = (CostAndGradientByName if returns_gradient else ByName)(fun, layout)
    if layout is not None and callable(jac):
        jac = DerivativesByName(jac, layout)
    return PosedProblem(
        variables,
        parsed,
        Simulation(fun, args, parsed, returns_gradient, settings.outlives_errors, returns_costs),
        jac if callable(jac) else None,
        settings.vectorized and not compiled,
    )


def require_objective(fun: Any) -> None:
    if not (callable(fun) or isinstance(fun, LowLevelCallable)):
        raise TypeError(f"fun must be a function or a scipy.LowLevelCallable, got {fun!r}.")
