"""Fits and scores an estimator on single folds, in parallel."""

import contextlib
import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import joblib
from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.parallel import Parallel, delayed

from skswarm._search.sklearn_private import fit_and_score, safe_indexing
from skswarm._types import Indices

# What scikit-learn keeps of one fit: "test_scores", "fit_error", "fit_time" and so on.
# "unscored" lists the metrics that raised an error, as when `predict` fails.
Fit: TypeAlias = dict[str, Any]


class Job(NamedTuple):
    params: dict[str, Any]
    fold: int
    columns: Indices | None = None  # of X, if not all


def metrics_of(fit: Fit) -> list[str] | None:
    """The names of the metrics, if this fit shows several."""
    return list(fit["test_scores"]) if isinstance(fit["test_scores"], dict) else None


def score_of(fit: Fit, metric: str = "score") -> float:
    """-inf if the fit or its scoring failed: `error_score` may be a good score."""
    score = _by_metric(fit).get(metric, math.nan)
    has_failed = fit["fit_error"] is not None or metric in fit.get("unscored", ())
    return -math.inf if has_failed or not math.isfinite(score) else float(score)


def _by_metric(fit: Fit) -> dict[str, Any]:
    return fit["test_scores"] if metrics_of(fit) else {"score": fit["test_scores"]}


class _ErrorScore(float):
    """Its type tells it from a true score of the same value."""


class Folds:
    """They are drawn once, so that all candidates see the same. `routed` is the fit's metadata."""

    def __init__(
        self,
        estimator: Any,
        X: Any,
        y: Any,
        cv: Any,
        scorer: Any,
        routed: Any,
        error_score: float | str,
        scores_train: bool = False,
        verbose: int = 0,
    ) -> None:
        self._estimator, self._X, self._y = clone(estimator), X, y
        self.scorer, self.error_score, self.scores_train = scorer, error_score, scores_train
        splitter = check_cv(cv, y, classifier=is_classifier(estimator))
        self._splits = list(splitter.split(X, y, **routed.splitter.split))
        if not self._splits:
            raise ValueError("No fits were performed, since cv gave no folds. Is it used up?")
        if (expected := splitter.get_n_splits(X, y, **routed.splitter.split)) != len(self):
            raise ValueError(
                "cv.split and cv.get_n_splits return inconsistent results. "
                f"Expected {expected} splits, got {len(self)}."
            )
        is_unseeded = getattr(splitter, "random_state", 0) is None
        self.are_random = is_unseeded and getattr(splitter, "shuffle", True)
        self._metadata = {"fit_params": routed.estimator.fit, "score_params": routed.scorer.score}
        self._verbose = verbose

    def __len__(self) -> int:
        return len(self._splits)

    @property
    def data(self) -> list[Any]:
        """What a score depends on, beside its job. A callback has no part in that."""
        scorers = getattr(self.scorer, "_scorers", self.scorer)  # several come with `error_score`
        metadata = {
            (use, name): value
            for use, values in self._metadata.items()
            for name, value in values.items()
            if not all(map(callable, value if isinstance(value, list) else [value]))
        }
        return [self._estimator, self._X, self._y, self._splits, scorers, metadata]

    @contextlib.contextmanager
    def working(self, n_jobs: int | None, pre_dispatch: int | str = "2*n_jobs") -> Iterator[None]:
        options = {"n_jobs": n_jobs, "pre_dispatch": pre_dispatch}
        try:
            self._parallel = Parallel(**options, return_as="generator_unordered")
        except ValueError:  # as for the "multiprocessing" backend, which gives all results at once
            self._parallel = Parallel(**options)
        with self._parallel:
            self._workers = joblib.effective_n_jobs(n_jobs)
            yield

    def batches(self, rows: list[Any], maxtime: float | None) -> list[list[Any]]:
        """Against the clock, only as many candidates start at once as there are workers."""
        step = self._workers if maxtime else len(rows)
        return [rows[start : start + step] for start in range(0, len(rows), step)]

    def run(
        self, jobs: Sequence[Job], extras: Sequence[dict[str, Any]] | None = None
    ) -> Iterator[tuple[int, Fit]]:
        """Each job's number and fit, as they finish."""
        return self._parallel(
            delayed(_numbered_fit)(
                number,
                clone(self._estimator),
                self._X,
                self._y,
                job.columns,
                parameters=job.params,
                train=self._splits[job.fold][0],
                test=self._splits[job.fold][1],
                split_progress=(job.fold, len(self)),
                return_train_score=self.scores_train,
                error_score=self.error_score,
                verbose=self._verbose,
                scorer=self.scorer,
                **self._metadata,
                **extras[number] if extras else {},
            )
            for number, job in enumerate(jobs)
        )


def _numbered_fit(
    number: int, estimator: Any, X: Any, y: Any, columns: Any, **options: Any
) -> tuple[int, Fit]:
    X = X if columns is None else safe_indexing(X, columns, axis=1)
    if isinstance(options["error_score"], numbers.Real):
        options["error_score"] = _ErrorScore(options["error_score"])
    fit = fit_and_score(estimator, X, y, return_times=True, **options)
    unscored = [name for name, score in _by_metric(fit).items() if isinstance(score, _ErrorScore)]
    return number, fit | {"unscored": unscored}
