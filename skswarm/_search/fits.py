"""One fit on one fold: what is asked for, and what comes back."""

import math
from typing import Any, NamedTuple, TypeAlias

from skswarm._types import Indices

# What scikit-learn keeps of it: "test_scores", "fit_error", "fit_time" and so on.
Fit: TypeAlias = dict[str, Any]


class Job(NamedTuple):
    params: dict[str, Any]
    fold: int
    columns: Indices | None = None  # of X, if not all


def metrics_of(fit: Fit) -> list[str] | None:
    """The names of the metrics, if this fit shows several."""
    return list(fit["test_scores"]) if isinstance(fit["test_scores"], dict) else None


def score_of(fit: Fit, metric: str | None = None) -> float:
    """-inf if the fit failed: `error_score` may be a good score."""
    if fit["fit_error"] is not None:
        return -math.inf
    score = fit["test_scores"] if metric is None else fit["test_scores"][metric]
    return float(score) if math.isfinite(score) else -math.inf
