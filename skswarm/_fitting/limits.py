"""Checks the arguments that both fitting functions add to SciPy's."""

from typing import Any

from skswarm._checks import OrNone, Whole
from skswarm._engine.problem.settings import Settings, read_settings


def read_limits(
    size: int, maxfev: Any, max_nfev: Any, maxtime: Any, rng: Any, workers: Any, checkpoint: Any
) -> Settings:
    """SciPy's `max_nfev` counts steps, each of which also takes a Jacobian."""
    if (steps := OrNone(Whole(1))("max_nfev", max_nfev)) is not None and maxfev is None:
        maxfev = (steps + 1) * (2 * size + 1)
    given = {"maxfev": maxfev, "maxtime": maxtime, "rng": rng, "checkpoint": checkpoint}
    return read_settings(given | {"workers": 1 if workers is None else workers})
