"""SciPy's losses, each a function rho of z = (residual / f_scale)**2."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skswarm._types import Array

LEAST_CURVATURE = 0.05  # beside rho', where an outlier's own would be less

# rho and its first two derivatives.
_LOSSES: dict[str, Callable[[Array], Any]] = {
    "soft_l1": lambda z: (2 * z / (np.sqrt(1 + z) + 1), (1 + z) ** -0.5, -0.5 * (1 + z) ** -1.5),
    "huber": lambda z: np.where(
        z <= 1, [z, z**0, 0 * z], [2 * np.sqrt(z) - 1, z**-0.5, -0.5 * z**-1.5]
    ),
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z), -((1 + z) ** -2)),
    "arctan": lambda z: (np.arctan(z), 1 / (1 + z**2), -2 * z / (1 + z**2) ** 2),
}


class Loss:
    def __init__(self, loss: Any = "linear", f_scale: float = 1.0) -> None:
        """SciPy's solver refuses an unknown name before any of this is used."""
        self._rho = loss if callable(loss) else _LOSSES.get(loss)
        self._scale = f_scale
        self.is_plain = self._rho is None
        self.is_convex = loss in ("linear", "soft_l1", "huber")

    def total(self, residuals: Array) -> float:
        """Twice SciPy's cost, so that the plain loss gives the sum of squares."""
        if self.is_plain:
            return float(residuals @ residuals)
        return float(self._scale**2 * self._terms(residuals)[0].sum())

    def weights(self, residuals: Array) -> Array:
        """Of the rows, in a plain fit that has the same gradient."""
        return np.sqrt(np.maximum(self._terms(residuals)[1], 0))

    def scaled(
        self, residuals: Array, jacobian: Array, least: float = LEAST_CURVATURE
    ) -> tuple[Array, Array]:
        """A plain problem with the same gradient, and the curvature of Triggs et al. (2000)."""
        if self.is_plain:
            return residuals, jacobian
        _, first, second = self._terms(residuals)
        curvature = np.maximum(first + 2 * second * (residuals / self._scale) ** 2, least * first)
        roots = np.sqrt(np.maximum(curvature, np.finfo(float).eps))
        return residuals * first / roots, jacobian * roots[:, None]

    def _terms(self, residuals: Array) -> Any:
        assert self._rho is not None
        return self._rho((residuals / self._scale) ** 2)
