"""Fits and scores an estimator on single folds, in parallel."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import joblib
from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.parallel import Parallel, delayed

from skswarm._search.fits import Fit, Job
from skswarm._search.sklearn_private import fit_and_score, safe_indexing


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
        *,
        error_score: float | str,
        scores_train: bool = False,
        verbose: int = 0,
    ) -> None:
        self._estimator, self._X, self._y = clone(estimator), X, y
        self.error_score, self.scores_train = error_score, scores_train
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
        self._inputs = {
            "scorer": scorer,
            "fit_params": routed.estimator.fit,
            "score_params": routed.scorer.score,
        }
        self._verbose = verbose

    def __len__(self) -> int:
        return len(self._splits)

    @property
    def data(self) -> list[Any]:
        """What a score depends on, beside its job. A callback has no part in that."""
        scorer = self._inputs["scorer"]
        scorers = getattr(scorer, "_scorers", scorer)  # several come wrapped with `error_score`
        metadata = {
            (use, name): value
            for use in ("fit_params", "score_params")
            for name, value in self._inputs[use].items()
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
            self.workers = joblib.effective_n_jobs(n_jobs)
            yield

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
                **self._inputs,
                **extras[number] if extras else {},
            )
            for number, job in enumerate(jobs)
        )


def _numbered_fit(
    number: int, estimator: Any, X: Any, y: Any, columns: Any, **options: Any
) -> tuple[int, Fit]:
    X = X if columns is None else safe_indexing(X, columns, axis=1)
    return number, fit_and_score(estimator, X, y, return_times=True, **options)
