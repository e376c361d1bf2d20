"""`SwarmFeatureSelector`."""

import functools
import inspect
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

from skswarm._caller import warn
from skswarm._checks import Whole
from skswarm._migrations.pickles import current_selector
from skswarm._search.arguments import entropy_for, read_maxtime
from skswarm._search.folds import Fit, Folds, Job, metrics_of, score_of
from skswarm._search.selection.groups import Groups
from skswarm._search.selection.jackknife import jackknifed, pseudovalues
from skswarm._search.selection.rounds import selection_rounds
from skswarm._search.selection.screening import Screening
from skswarm._search.selection.subsets import Subsets
from skswarm._search.sklearn_private import get_output_config, report_failures, safe_indexing
from skswarm._types import Mask, Seed


class SwarmFeatureSelector(SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    """Choose the columns with which an estimator cross-validates best, by a binary swarm.

    Unlike a greedy selector, it finds columns that help only together. No subset is scored twice,
    and all see the same folds. The few columns that score best have also fitted the folds' noise.
    So others that go with `y` on their own stay too, up to half of all, unless they plainly harm.

    Parameters
    ----------
    estimator : estimator
        The estimator or pipeline that judges the subsets. It must take any subset of the columns.
    n_iter : int, default=300
        How many subsets to score, or all of them if there are no more.
    min_features, max_features : int or float, optional
        The fewest and the most columns in a subset, or their share of all.
    keep : list of str or int, optional
        Columns that every subset has, by name or position. They count towards those limits.
    feature_groups : list of lists of str or int, optional
        Columns that go in or out together, such as those that encode one category.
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
    cv_results_ : dict
        A row for each subset, in the order tried: ``"support"`` (a list of masks),
        ``"n_features"``, ``"split0_test_score"`` and so on, ``"mean_test_score"`` and
        ``"std_test_score"``. A fit that failed has NaN.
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
        min_features: float | None = None,
        max_features: float | None = None,
        keep: Any = None,
        feature_groups: Any = None,
        scoring: Any = None,
        cv: Any = 5,
        n_jobs: int | None = None,
        maxtime: float | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.n_iter = n_iter
        self.min_features = min_features
        self.max_features = max_features
        self.keep = keep
        self.feature_groups = feature_groups
        self.scoring = scoring
        self.cv = cv
        self.n_jobs = n_jobs
        self.maxtime = maxtime
        self.random_state = random_state
        self.verbose = verbose

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(current_selector(state))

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
            it, ``groups`` goes to the splitter and the rest to the estimator's ``fit``. The
            scorer gets the ``sample_weight`` too.

        Returns
        -------
        self
        """
        budget, maxtime = Whole(1)("n_iter", self.n_iter), read_maxtime(self.maxtime)
        rng = np.random.default_rng(entropy_for(self.random_state))
        X, y = indexable(self._read(X, y), np.asarray(y) if _is_bare(y) else y)
        groups, routed, scorer = Groups(self), self._routed(params), self._scorer()
        folds = Folds(self.estimator, X, y, self.cv, scorer, routed, np.nan, verbose=self.verbose)
        if len(folds) == 1:
            folds.scorer = functools.partial(jackknifed, scorer)
        screening = Screening(groups, self.estimator, X, y, _weights_in(routed.estimator.fit))
        subsets = Subsets(groups, screening, budget)
        with folds.working(self.n_jobs):
            fits = self._search(subsets, folds, maxtime, rng)
        report_failures(fits, np.nan)
        scores = np.reshape([score_of(fit) for fit in fits], (-1, len(folds)))
        self._tabulate(subsets, np.where(np.isfinite(scores), scores, np.nan))
        return self

    def transform(self, X: Any) -> Any:
        """Keep the chosen columns.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame, shape (n_samples, n_features)

        Returns
        -------
        array, sparse matrix or data frame
            A data frame stays one, with its columns' types, if they are not all one type of
            number, if the estimator is a pipeline, or after `set_output`.
        """
        if not hasattr(X, "columns"):
            return super().transform(X)
        columns = self.get_support(indices=True)
        validate_data(self, X, skip_check_array=True, reset=False)
        chosen = safe_indexing(X, columns, axis=1)
        is_asked = (
            self._judges_own_input or get_output_config("transform", self)["dense"] != "default"
        )
        types = {str(kind).lower() for kind in X.dtypes}
        is_plain = len(types) == 1 and types.pop().startswith(("float", "int", "uint"))
        return np.asarray(chosen) if is_plain and not is_asked else chosen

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
        return validate_data(
            self, X, skip_check_array=hasattr(X, "columns"), accept_sparse="csr",
            dtype=None if self._judges_own_input or inner.string else "numeric",
            ensure_all_finite=not get_tags(self).input_tags.allow_nan,
        )  # fmt: skip

    def _scorer(self) -> Any:
        if isinstance(self.scoring, list | tuple | set | dict):
            raise ValueError(f"scoring must be one metric, got {self.scoring!r}.")
        return check_scoring(self.estimator, self.scoring)

    def _routed(self, params: dict[str, Any]) -> Any:
        if get_config()["enable_metadata_routing"]:
            return process_routing(self, "fit", **params)
        split, score = {"groups": params.pop("groups", None)}, {}
        if (weights := _weights_in(params)) is not None:
            scorer = self.estimator.score if self.scoring is None else self._scorer()
            metric = getattr(scorer, "_score_func", scorer)
            if "sample_weight" in inspect.signature(metric).parameters:
                score["sample_weight"] = weights
            else:
                warn("scoring takes no sample_weight, so all rows count alike in the scores.")
        return Bunch(
            estimator=Bunch(fit=params), splitter=Bunch(split=split), scorer=Bunch(score=score)
        )

    def _search(
        self, subsets: Subsets, folds: Folds, maxtime: float | None, rng: np.random.Generator
    ) -> list[Fit]:
        start, fits = time.monotonic(), []

        def lateness() -> float:
            return (time.monotonic() - start) / maxtime if maxtime else 0

        def progress() -> float:
            return min(max(1 - subsets.left / subsets.budget, lateness()), 1)

        for rows in selection_rounds(subsets, progress, rng):
            for batch in folds.batches(rows, maxtime):
                fits += _score(subsets, batch, folds)
                if lateness() >= 1:
                    return fits
            if not np.isfinite(subsets.scores).all(axis=1).any():
                break
            if self.verbose:
                best = subsets.choice()
                print(
                    f"{len(subsets.scores)} of {subsets.budget} subsets: "
                    f"{subsets.groups.support(subsets.masks[best]).sum()} columns score "
                    f"{subsets.scores[best].mean():.6g}"
                )
        return fits

    def _tabulate(self, subsets: Subsets, scores: Any) -> None:
        if np.isnan(scores[best := subsets.choice()]).any():
            raise ValueError(
                f"No subset has a finite score on every fold, of the first {len(scores)}. Choose a "
                "cv on each of whose folds scoring is defined, as with every class in each."
            )
        masks = list(map(subsets.groups.support, subsets.masks[: len(scores)]))
        self.cv_results_ = {"support": masks, "n_features": np.sum(masks, axis=1)}
        self.cv_results_ |= {f"split{k}_test_score": column for k, column in enumerate(scores.T)}
        self.cv_results_ |= {"mean_test_score": scores.mean(1), "std_test_score": scores.std(1)}
        self.support_, self.best_index_ = masks[best].copy(), best
        self.best_score_ = float(scores[best].mean())


def _score(subsets: Subsets, rows: list[int], folds: Folds) -> list[Fit]:
    columns = [np.flatnonzero(subsets.groups.support(subsets.masks[row])) for row in rows]
    jobs = [Job({}, fold, chosen) for chosen in columns for fold in range(len(folds))]
    fits = [fit for _, fit in sorted(folds.run(jobs), key=lambda numbered: numbered[0])]
    if len(folds) == 1:
        subsets.scores += [pseudovalues(score_of(fit), fit["test_scores"]) for fit in fits]
    elif any(map(metrics_of, fits)):
        raise ValueError("scoring must return one number, and not a dict.")
    else:
        subsets.scores += list(np.reshape(list(map(score_of, fits)), (len(rows), -1)))
    return fits


def _weights_in(params: dict[str, Any]) -> Any:
    """A pipeline takes them under the name of a step."""
    return next((v for k, v in params.items() if k.split("__")[-1] == "sample_weight"), None)


def _is_bare(y: Any) -> bool:
    """Whether it can do no more than turn into an array."""
    return hasattr(y, "__array__") and not hasattr(y, "shape")
