"""Reads `prior_evaluations`: the `cv_results_` of an earlier search."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._caller import warn
from skswarm._checks import float_array
from skswarm._space.cube import Candidate, Cube
from skswarm._tables import as_records


def read_prior(
    table: Any, space: Cube, defaults: dict[str, Any], metrics: list[Any]
) -> list[tuple[Candidate, float]]:
    """Its settings within `space`, best first, by the first of `metrics` that it has."""
    if table is None:
        return []
    names = list(table if isinstance(table, Mapping) else getattr(table, "columns", ()))
    scored = [name[10:] for name in map(str, names) if name.startswith("mean_test_")]
    if not (scored and {"params", *(f"param_{name}" for name in space.names)} & {*names}):
        raise ValueError(
            "prior_evaluations must be a search's cv_results_, or a data frame of them, with a "
            "column mean_test_<metric>, and params or param_<name> for a name in "
            "param_distributions."
        )
    metric = next((name for name in metrics if isinstance(name, str) and name in scored), scored[0])
    scores = float_array("prior_evaluations", table[f"mean_test_{metric}"])
    if isinstance(table, Mapping):
        rows = [dict(zip(names, row, strict=True)) for row in zip(*table.values(), strict=True)]
    else:
        rows = as_records(table)
    known: dict[Any, tuple[Candidate, float]] = {}
    # A score above that of the first in rank is the error_score of a failure.
    is_first = np.asarray(table[rank] if (rank := f"rank_test_{metric}") in names else 0) == 1
    top = np.fmax.reduce(scores, where=is_first, initial=-np.inf) if is_first.any() else np.inf
    scores = np.where(np.isfinite(scores) & (scores <= top), scores, -np.inf)
    for place in np.argsort(-scores, kind="stable"):
        row = rows[place]
        if not row.get("pruned") and (candidate := space.admit(_params(row), defaults)):
            known.setdefault(candidate.key, (candidate, float(scores[place])))
    if not any(score > -np.inf for _, score in known.values()):
        warn("No scored row of prior_evaluations lies in param_distributions, so none is used.")
        return []
    return list(known.values())


def _params(row: dict[Any, Any]) -> Mapping[str, Any]:
    """A file keeps the column of dicts only as text."""
    if isinstance(row.get("params"), Mapping):
        return row["params"]
    return {name[6:]: value for name, value in row.items() if str(name).startswith("param_")}
