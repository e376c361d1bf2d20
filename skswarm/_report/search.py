"""A hyperparameter search's candidates, and the report on them."""

import warnings
from typing import Any

import numpy as np

from skswarm._checks import is_number
from skswarm._report.text import MOST_ROWS, Explanation, figures, table_lines
from skswarm._space.cube import Cube
from skswarm._types import Array, Indices

NOT_SET = "(not set)"
NEAR_END = 0.03  # a share of a range
FEWEST_EACH = 3  # candidates for each parameter that varies, to tell their importance


class Candidates:
    """From any search's `cv_results_`. A failure scores NaN, and a pruned row has an estimate."""

    def __init__(self, search: Any, metric: str | None = None) -> None:
        if (results := getattr(search, "cv_results_", None)) is None:
            raise ValueError("search has no cv_results_; pass a search, and call its fit first.")
        metrics = [name[10:] for name in results if name.startswith("mean_test_")]
        if metric is None:
            named = getattr(search, "refit", None), getattr(search, "guide_metric", None)
            metric = next((name for name in named if name in metrics), metrics[0])
        if metric not in metrics:
            raise ValueError(f"metric must be one of {metrics}, got {metric!r}.")
        self.metric, self.params = str(metric), results.get("params", [])
        means = np.array(results[f"mean_test_{metric}"], dtype=np.float64)
        is_sound = ~getattr(search, "failed_", np.zeros(len(means), dtype=bool))
        self.pruned = is_sound & results.get("pruned", False)
        self.scores = np.where(is_sound, means, np.nan)
        self.best = int(getattr(search, "best_index_", np.fmax(self.scores, -np.inf).argmax()))
        if self.pruned.any():  # by their gaps to the best, on the folds that they had
            folds = np.array([results[f"split{k}_test_{metric}"] for k in range(search.n_splits_)])
            gaps = np.ma.masked_invalid(folds - folds[:, [self.best]]).mean(axis=0).filled(np.nan)
            self.scores = np.where(self.pruned, means[self.best] + gaps, self.scores)
        self.names = sorted({name for params in self.params for name in params})

    def column(self, name: str) -> Any:
        """Numbers, with NaN where a candidate lacks the parameter; or else text."""
        if all(is_number(params.get(name, 0)) for params in self.params):
            return np.array([params.get(name, np.nan) for params in self.params])
        return np.array([str(params.get(name, NOT_SET)) for params in self.params], object)

    def importances(self) -> Array:
        """Each parameter's share of the variance that boosted trees explain."""
        from sklearn.ensemble import GradientBoostingRegressor

        scores = self.scores[rows := np.isfinite(self.scores)]
        X = np.transpose([_ranks(self.column(name)[rows], scores) for name in self.names])
        if not (X.size and len(X) >= FEWEST_EACH * X.any(axis=0).sum() > 0 and np.ptp(scores)):
            return np.full(len(self.names), np.nan)
        trees = GradientBoostingRegressor(max_depth=2, subsample=0.7, random_state=0)
        return trees.fit(X, (scores - scores.max()) / np.ptp(scores)).feature_importances_


def _ranks(column: Any, scores: Array) -> Indices:
    """Choices are put in the order of their mean scores, so that one split can part them."""
    ranks = np.unique(column, return_inverse=True)[1]
    if column.dtype != object:
        return ranks
    return np.argsort(np.argsort(np.bincount(ranks, scores) / np.bincount(ranks)))[ranks]


def _ends(search: Any, best: dict[str, Any]) -> dict[str, str]:
    """For each number of the best candidate that lies at an end of its range, which end."""
    with warnings.catch_warnings(action="ignore"):  # `fit` has given them
        given = getattr(search, "param_distributions", None) or getattr(search, "param_grid", {})
        space = Cube(given, np.random.default_rng(0))
    if (point := space.locate(best, search.estimator.get_params()).point) is None:
        return {}
    ends = {}
    for name, column in space.branch(point).items():
        if (domain := space.domains[column]).ordered and domain.size > 2:
            positions = domain.table()[0]
            if point[column] <= max(positions[0], NEAR_END):
                ends[name] = "low"
            elif point[column] >= min(positions[-1], 1 - NEAR_END):
                ends[name] = "high"
    return ends


class SearchExplanation(Explanation):
    """A search has no constraints, slopes or descents, so those three tables are empty."""

    def __init__(
        self, search: Any, candidates: Candidates, last: int, gain: float, still_improving: bool
    ) -> None:
        names, best = candidates.names, candidates.params[candidates.best]
        self._best, self._ends = best, _ends(search, best)
        self.still_improving = still_improving
        self.constraints, self.sensitivities, self.minima = {}, {}, {}
        self.variables = {
            "name": np.array(names, dtype=object),
            "value": np.fromiter(map(best.get, names), object),
            "at_bound": np.array([name in self._ends for name in names], dtype=bool),
            "importance": candidates.importances(),
        }
        scores, verdict = candidates.scores, "still" if still_improving else "no longer"
        self._head = [
            f"Mean test {candidates.metric} {scores[candidates.best]:.6g} after {len(scores):,} "
            f"candidates, of which {candidates.pruned.sum():,} were pruned and "
            f"{np.isnan(scores).sum():,} failed.",
            f"It was {verdict} improving: the last {last:,} raised the best score by {gain:.3g}.",
        ]

    def __repr__(self) -> str:
        order = np.argsort(-self.variables["importance"], kind="stable")
        names = self.variables["name"][order]
        columns = {"Parameter": names, "Best value": [self._best.get(n, NOT_SET) for n in names]}
        columns["Importance"] = figures(self.variables["importance"][order], ".0%")
        advice = [
            f"The best {name} lies at the {end} end of its range. Widen that, if it can be."
            for name, end in self._ends.items()
        ]
        parts = self._head, table_lines(columns, MOST_ROWS, "variables"), advice
        return "\n\n".join("\n".join(lines) for lines in parts if lines)
