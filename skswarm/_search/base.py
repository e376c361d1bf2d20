"""`fit` for a search that scores single folds, which scikit-learn's own `fit` cannot do."""

import contextlib
import time
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import indexable

from skswarm._checks import flag
from skswarm._engine.problem.setting_checks import path
from skswarm._migrations.pickles import current_search
from skswarm._search.callbacks import CallbackNode
from skswarm._search.fits import Fit, metrics_of, score_of
from skswarm._search.folds import Folds
from skswarm._search.judge import Judge
from skswarm._search.saved import open_saved
from skswarm._search.sklearn_private import (
    BaseSearchCV,
    check_method_params,
    fit_context,
    report_failures,
)
from skswarm._search.steering_metric import check_guide, guiding_metric
from skswarm._search.table import results_of


class SearchInRounds(BaseSearchCV):
    """Chooses each round of candidates from the scores of those before."""

    prune: bool
    checkpoint: Any
    guide_metric: str | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(current_search(state))

    def _check_search(self) -> None:
        raise NotImplementedError

    def _search(self, judge: Judge) -> None:
        raise NotImplementedError

    @fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Search, and then fit the best candidate on all the data.

        Parameters
        ----------
        X, y : array-like
            The data, as the estimator takes it.
        **params
            Metadata for the estimator's ``fit``, the scorer and the splitter, such as
            ``sample_weight`` or ``groups``, as in `RandomizedSearchCV`.

        Returns
        -------
        self
        """
        scorer, refit_metric = self._get_scorers()
        check_guide(self.scoring, self.guide_metric, self.refit)
        prunes = flag("prune", self.prune)
        file = None if self.checkpoint is None else path("checkpoint", self.checkpoint)
        self._check_search()
        X, y = indexable(X, y)
        params = check_method_params(X, params=params)
        routed = self._get_routed_params_for_fit(params)
        folds = Folds(
            self.estimator, X, y, self.cv, scorer, routed, error_score=self.error_score,
            scores_train=self.return_train_score, verbose=self.verbose,
        )  # fmt: skip
        self.n_splits_ = len(folds)
        facts, subtasks = {"X": X, "y": y}, 1 + (self.refit is not False)
        with (
            contextlib.nullcontext() if file is None else open_saved(file, folds) as saved,
            CallbackNode.root(self, subtasks, routed, params.get("sample_weight")).running(
                **facts
            ) as root,
        ):
            with (
                folds.working(self.n_jobs, self.pre_dispatch),
                root.part("search", max_subtasks=None).running() as task,
            ):
                judge = Judge(folds, self._guide, prunes, saved, task)
                self._search(judge)
                self._choose(judge, prunes, refit_metric)
            if self.refit:
                self._refit(root.part("refit-with-best-params"), facts, routed.estimator.fit)
            self.scorer_ = getattr(scorer, "_scorers", scorer)
        return self

    def _guide(self, fit: Fit) -> float:
        """The score by which one fit steers the search."""
        metrics = metrics_of(fit)
        if metrics and isinstance(self.scoring, set):  # which has no first of its own
            metrics.sort()
        return score_of(
            fit, guiding_metric(metrics, self.guide_metric, self.refit) if metrics else None
        )

    def _choose(self, judge: Judge, prunes: bool, refit_metric: Any) -> None:
        report_failures([judge.fits[place] for place in sorted(judge.fits)], self.error_score)
        while True:
            results = results_of(self, judge, prunes)
            self.multimetric_ = metrics_of(judge.fits[0, 0]) is not None
            metric = self.refit if self.multimetric_ else refit_metric
            if self.multimetric_ and not self.refit:
                break
            self.best_index_ = best = self._select_best_index(self.refit, metric, results)
            if not judge.race.is_pruned[best]:
                self.best_params_ = results["params"][best]
                if not callable(self.refit):
                    self.best_score_ = results[f"mean_test_{metric}"][best]
                break
            judge.race.finish(np.array([best]))  # a callable chose it, so it needs all its folds
        self.cv_results_ = results

    def _refit(self, task: CallbackNode, facts: dict[str, Any], metadata: dict[str, Any]) -> None:
        best = clone(self.estimator).set_params(**clone(self.best_params_, safe=False))
        data = [facts["X"]] if facts["y"] is None else [facts["X"], facts["y"]]
        with task.lent_to(best), task.running(**facts):
            start = time.perf_counter()
            best.fit(*data, **metadata)
            self.best_estimator_, self.refit_time_ = best, time.perf_counter() - start
        if hasattr(best, "feature_names_in_"):
            self.feature_names_in_ = best.feature_names_in_
