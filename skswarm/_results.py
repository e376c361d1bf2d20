"""The classes of a result. Pickles name this module."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

PRIOR = "prior"  # the stage of the rows from `prior_evaluations`
_NOT_PRINTED: tuple[str, ...] = (
    "evaluations",
    "population",
    "population_energies",
    "history",
    "positions",
)
_NOT_PRINTED += ("jac", "hess_inv", "hess_inv_measured")


class Result(OptimizeResult):
    def __repr__(self) -> str:
        hidden = _NOT_PRINTED + (() if self.get("nfail") else ("nfail", "failures"))
        return repr(OptimizeResult({k: v for k, v in self.items() if k not in hidden}))


class Failures(list[OptimizeResult]):
    """A list that is short in a printed result."""

    def __str__(self) -> str:
        reasons = [failure.reason for failure in self[:2]]
        return f"[{reasons[0]!r}, and {len(self) - 1} more]" if len(self) > 1 else repr(reasons)


class InverseHessian(np.ndarray):
    """An array, which also serves scripts that were written for L-BFGS-B."""

    def todense(self) -> Any:
        return np.array(self)


class Evaluations(dict[str, Any]):
    """The columns of `result.evaluations`."""

    about: dict[str, Any]  # the problem and the answer, in plain terms, for `explain` and the plots

    def own(self) -> "Evaluations":
        """Without the prior rows, whose function may have been another. `about` is of these."""
        count = int((self["stage"] == PRIOR).sum())
        table = Evaluations({name: column[count:] for name, column in self.items()})
        table["number"], table.about = table["number"] - count, self.about
        return table
