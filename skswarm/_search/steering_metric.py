"""Which metric steers the search."""

from collections.abc import Collection
from typing import Any

from skswarm._checks import nearest_hint


def guiding_metric(metrics: Collection[str], guide_metric: str | None, refit: Any) -> str:
    """One of the names of several `metrics`."""
    listing = ", ".join(map(repr, metrics))
    if refit and not callable(refit) and refit not in metrics:
        raise ValueError(
            "For multi-metric scoring, the parameter refit must be set to a scorer key "
            f"({listing}), a callable or False, got {refit!r}."
        )
    if guide_metric is None:
        if isinstance(refit, str) and refit:
            return refit
        if len(metrics) == 1 or callable(refit):
            return next(iter(metrics))
        raise ValueError(
            "Several metrics are scored, and refit does not name one to steer the search. "
            f"Set guide_metric to one of {listing}."
        )
    if guide_metric not in metrics:
        raise ValueError(
            f"guide_metric must be one of {listing}, got {guide_metric!r}."
            f"{nearest_hint(guide_metric, metrics)}"
        )
    return guide_metric


def check_guide(scoring: Any, guide_metric: Any, refit: Any) -> None:
    """Refuse what can be refused before any fit. A callable shows its metrics only when called."""
    if guide_metric is not None and not isinstance(guide_metric, str):
        raise TypeError(f"guide_metric must be the name of a metric or None, got {guide_metric!r}.")
    if isinstance(scoring, (list, tuple, set, dict)):
        guiding_metric(scoring, guide_metric, refit)
    elif not callable(scoring) and guide_metric not in (None, "score", scoring):
        raise ValueError(
            f"guide_metric={guide_metric!r} is not scored. Add it to scoring, or drop it."
        )
