"""`SwarmFeatureSelector`."""

import math
import numbers
import time
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.pipeline import Pipeline
from sklearn.utils import Bunch, get_tags, indexable
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import check_is_fitted, validate_data

from skswarm._checks import Whole
from skswarm._search.arguments import entropy_for, read_maxtime
from skswarm._search.fits import Fit, Job, metrics_of, score_of
from skswarm._search.folds import Folds
from skswarm._search.selection.hints import hinted_subsets
from skswarm._search.selection.rounds import selection_rounds
from skswarm._search.selection.subsets import Subsets
from skswarm._search.sklearn_private import report_failures
from skswarm._types import Mask, Seed


class SwarmFeatureSelector(SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    """Choose the columns with which an estimator cross-validates best, by a binary swarm.

    Unlike a greedy selector, it finds columns that help only together. No subset is scored twice,
    and all see the same folds. A column is kept only if it gains more than the folds' noise
    explains, so the answer may score a little below the best that was seen.

    Parameters
    ----------
    estimator : estimator
        The estimator or pipeline that judges the subsets. It must take any subset of the columns.
    n_iter : int, default=300
        How many subsets to score, or all of them if there are no more.
    max_features : int or float, optional
        The most columns to keep, or their share of all.
    scoring : str or callable, optional
        One metric. By default, the estimator's ``score``.
    cv : int, splitter or iterable of (train, test), default=5
        The folds.
    n_jobs : int, optional
        How many fits joblib runs at once. It does not change the result.
    maxtime : float, optional
        Seconds after which no subset is started.
    random_state : int, RandomState or Generator, optional
        The seed.
    verbose : int, default=0
        1 prints the best subset's size and score after each round; 2 and above also each fit.

    Attributes
    ----------
    support_ : ndarray of bool, shape (n_features,)
        The columns that are kept.
    best_index_, best_score_
        That subset's row of `cv_results_`, and its mean score. The choice flatters that score.
    cv_results_ : dict of arrays
        A row for each subset, in the order tried: ``"support"``, ``"n_features"``,
        ``"split0_test_score"`` and so on, ``"mean_test_score"`` and ``"std_test_score"``.
        A fit that failed has NaN.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they had any.

    See Also
    --------
    skswarm.SwarmSearchCV : Tunes an estimator's parameters.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from skswarm import SwarmFeatureSelector
    >>> X = np.random.default_rng(0).normal(size=(200, 8))
    >>> y = X[:, 2] * X[:, 5] > 0
    >>> selector = SwarmFeatureSelector(KNeighborsClassifier(), n_iter=60, cv=3, random_state=0)
    >>> selector.fit(X, y).get_support(indices=True)
    array([2, 5])
    """

    def __init__(
        self,
        estimator: Any,
        *,
        n_iter: int = 300,
        max_features: float | None = None,
        scoring: Any = None,
        cv: Any = 5,
        n_jobs: int | None = None,
        maxtime: float | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.n_iter = n_iter
        self.max_features = max_features
        self.scoring = scoring
        self.cv = cv
        self.n_jobs = n_jobs
        self.maxtime = maxtime
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Choose the columns.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame, shape (n_samples, n_features)
            The data. A data frame reaches the estimator as one.
        y : array-like, optional
            The targets.
        **params
            With metadata routing, whatever the estimator, scorer and splitter request. Without
            it, ``groups`` goes to the splitter and the rest to the estimator's ``fit``.

        Returns
        -------
        self
        """
        budget, maxtime = Whole(1)("n_iter", self.n_iter), read_maxtime(self.maxtime)
        rng = np.random.default_rng(entropy_for(self.random_state))
        X, y = indexable(self._read(X, y), np.asarray(y) if _is_bare(y) else y)
        subsets = Subsets(X.shape[1], _most_of(self.max_features, X.shape[1]), budget)
        folds = Folds(
            self.estimator, X, y, self.cv, self._scorer(), self._routed(params),
            error_score=np.nan, verbose=self.verbose,
        )  # fmt: skip
        hints = hinted_subsets(self.estimator, X, y, subsets.most)
        with folds.working(self.n_jobs):
            report_failures(self._search(subsets, folds, hints, maxtime, rng), np.nan)
        self._keep(subsets)
        return self

    def get_metadata_routing(self) -> MetadataRouter:
        """Where `fit` sends metadata: to the estimator, the splitter and the scorer."""
        router = MetadataRouter(owner=type(self).__name__)
        parts = {"estimator": self.estimator, "splitter": self.cv, "scorer": self._scorer()}
        for (name, part), method in zip(parts.items(), ("fit", "split", "score"), strict=True):
            mapping = MethodMapping().add(caller="fit", callee=method)
            router.add(**{name: part}, method_mapping=mapping)
        return router

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        # A pipeline's tags do not say whether a step fills in missing values.
        tags.input_tags.allow_nan = inner.input_tags.allow_nan or self._judges_own_input
        tags.input_tags.sparse = inner.input_tags.sparse
        tags.target_tags.required = inner.target_tags.required
        return tags

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self, "support_")
        return self.support_

    @property
    def _judges_own_input(self) -> bool:
        return isinstance(self.estimator, Pipeline)

    def _read(self, X: Any, y: Any) -> Any:
        inner = get_tags(self.estimator).input_tags
        if inner.pairwise:
            raise ValueError(
                "estimator takes a precomputed matrix, which has no columns to choose."
            )
        if y is None and get_tags(self).target_tags.required:
            raise ValueError("The estimator requires y to be passed, but the target y is None.")
        is_frame = hasattr(X, "columns")
        checked = validate_data(
            self, X, "no_validation", accept_sparse="csr",
            dtype=None if is_frame or self._judges_own_input or inner.string else "numeric",
            ensure_all_finite=not (is_frame or get_tags(self).input_tags.allow_nan),
        )  # fmt: skip
        return X if is_frame else checked

    def _scorer(self) -> Any:
        if isinstance(self.scoring, list | tuple | set | dict):
            raise ValueError(f"scoring must be one metric, got {self.scoring!r}.")
        return check_scoring(self.estimator, self.scoring)

    def _routed(self, params: dict[str, Any]) -> Any:
        if get_config()["enable_metadata_routing"]:
            return process_routing(self, "fit", **params)
        split = {"groups": params.pop("groups", None)}
        return Bunch(
            estimator=Bunch(fit=params), splitter=Bunch(split=split), scorer=Bunch(score={})
        )

    def _search(
        self,
        subsets: Subsets,
        folds: Folds,
        hints: list[Mask],
        maxtime: float | None,
        rng: np.random.Generator,
    ) -> list[Fit]:
        start, fits = time.monotonic(), []

        def lateness() -> float:
            return (time.monotonic() - start) / maxtime if maxtime else 0

        def progress() -> float:
            return min(max(1 - subsets.left / subsets.budget, lateness()), 1)

        for rows in selection_rounds(subsets, hints, progress, rng):
            step = folds.workers if maxtime else len(rows)
            for first in range(0, len(rows), step):
                fits += _score(subsets, rows[first : first + step], folds)
                if lateness() >= 1:
                    return fits
            if all(fit["fit_error"] for fit in fits):
                break
            if self.verbose:
                best = subsets.standing().choice()
                print(
                    f"{len(subsets.scores)} of {subsets.budget} subsets: "
                    f"{subsets.masks[best].sum()} columns score {subsets.scores[best].mean():.6g}"
                )
        return fits

    def _keep(self, subsets: Subsets) -> None:
        best = subsets.standing().choice()
        scores = np.where(np.isfinite(subsets.scores), subsets.scores, np.nan)
        if np.isnan(scores[best]).any():
            raise ValueError("No subset has a finite score on every fold. Check scoring and cv.")
        masks = np.array(subsets.masks[: len(scores)])
        self.cv_results_ = {"support": masks, "n_features": masks.sum(axis=1)}
        self.cv_results_ |= {f"split{k}_test_score": column for k, column in enumerate(scores.T)}
        self.cv_results_ |= {"mean_test_score": scores.mean(1), "std_test_score": scores.std(1)}
        self.support_, self.best_index_ = masks[best].copy(), best
        self.best_score_ = float(scores[best].mean())


def _score(subsets: Subsets, rows: list[int], folds: Folds) -> list[Fit]:
    jobs = [Job({}, k, np.flatnonzero(subsets.masks[r])) for r in rows for k in range(len(folds))]
    fits = [fit for _, fit in sorted(folds.run(jobs), key=lambda numbered: numbered[0])]
    if any(map(metrics_of, fits)):
        raise ValueError("scoring must return one number, and not a dict.")
    subsets.scores += list(np.reshape([score_of(fit) for fit in fits], (len(rows), -1)))
    return fits


def _is_bare(y: Any) -> bool:
    """Whether it can do no more than turn into an array."""
    return hasattr(y, "__array__") and not hasattr(y, "shape")


def _most_of(max_features: Any, width: int) -> int:
    if max_features is None:
        return width
    is_share = isinstance(max_features, numbers.Real) and 0 < float(max_features) <= 1
    if is_share and not isinstance(max_features, numbers.Integral):
        return max(math.floor(max_features * width + 1e-6), 1)
    return min(Whole(1)("max_features", max_features), width)
