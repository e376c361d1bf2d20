"""`fit` for a search that scores single folds, which scikit-learn's own `fit` cannot do."""

import contextlib
import time
import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import indexable

from skswarm._checks import flag
from skswarm._engine.problem.setting_checks import path
from skswarm._migrations.pickles import current_search
from skswarm._search.callbacks import CallbackNode
from skswarm._search.folds import Fit, Folds, metrics_of, score_of
from skswarm._search.judge import Judge
from skswarm._search.saved import open_saved
from skswarm._search.sklearn_private import (
    BaseSearchCV,
    check_method_params,
    fit_context,
    report_failures,
)
from skswarm._search.steering_metric import check_guide, guiding_metric
from skswarm._search.table import results_of, tiers_of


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
        scorer = self._get_scorers()[0]
        check_guide(self.scoring, self.guide_metric, self.refit)
        for name in [name for name in vars(self) if name.startswith(("best_", "cv_results_"))]:
            delattr(self, name)  # which an interruption would leave beside the new ones
        prunes = flag("prune", self.prune)
        file = None if self.checkpoint is None else path("checkpoint", self.checkpoint)
        self._check_search()
        X, y = indexable(X, y)
        params = check_method_params(X, params=params)
        routed = self._get_routed_params_for_fit(params)
        folds = Folds(
            self.estimator, X, y, self.cv, scorer, routed, self.error_score,
            self.return_train_score, self.verbose,
        )  # fmt: skip
        self.n_splits_, self.scorer_ = len(folds), getattr(scorer, "_scorers", scorer)
        facts, subtasks = {"X": X, "y": y}, 1 + (self.refit is not False)
        with (
            contextlib.nullcontext() if file is None else open_saved(file, folds) as saved,
            CallbackNode.root(self, subtasks, routed, params).running(**facts) as root,
        ):
            with (
                folds.working(self.n_jobs, self.pre_dispatch),
                root.part("search", max_subtasks=None).running() as task,
            ):
                judge = Judge(folds, self._guide, prunes, saved, task)
                try:
                    self._search(judge)
                except KeyboardInterrupt as interruption:
                    self._keep_finished(judge, interruption)
                    raise
                self._choose(judge)
            if self.refit:
                self._refit(root.part("refit-with-best-params"), facts, routed.estimator.fit)
        return self

    def _guide(self, fit: Fit) -> float:
        """The score by which one fit steers the search."""
        return score_of(fit, self._steering_metric(metrics_of(fit)))

    def _steering_metric(self, metrics: list[str] | None) -> str:
        if metrics and isinstance(self.scoring, set):  # which has no first of its own
            metrics = sorted(metrics)
        return guiding_metric(metrics, self.guide_metric, self.refit) if metrics else "score"

    def _keep_finished(self, judge: Judge, interruption: KeyboardInterrupt) -> None:
        """Nothing that goes wrong here may take the interruption's place."""
        if not judge.race.is_pruned.all():
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                self._choose(judge)
                interruption.add_note("cv_results_ has the finished candidates. None was refitted.")

    def _choose(self, judge: Judge) -> None:
        report_failures([judge.fits[place] for place in sorted(judge.fits)], self.error_score)
        self.cv_results_ = results = results_of(self, judge)
        metrics = judge.metrics
        self.multimetric_, steering = metrics is not None, self._steering_metric(metrics)
        self.failed_ = np.isneginf(judge.race.scores[judge.race.settled()]).any(axis=1)
        if metrics and not self.refit:
            return
        metric = self.refit if metrics and isinstance(self.refit, str) else steering
        # A callable sees only the rows that can win, so that no NaN or error_score misleads it.
        rows = np.flatnonzero((tiers := tiers_of(judge, metric)) == tiers.min())
        if np.isnan(results[f"mean_test_{metric}"][rows]).all():
            raise ValueError(
                "No candidate has a score on every fold. Pass error_score='raise' to see a "
                "failure, or choose a cv on each of whose folds scoring is defined."
            )
        eligible = {
            name: [column[row] for row in rows] if name == "params" else column[rows]
            for name, column in results.items()
        }
        self.best_index_ = best = rows[self._select_best_index(self.refit, metric, eligible)]
        self.best_params_ = results["params"][best]
        if not callable(self.refit):
            self.best_score_ = results[f"mean_test_{metric}"][best]

    def _refit(self, task: CallbackNode, facts: dict[str, Any], metadata: dict[str, Any]) -> None:
        best = clone(self.estimator).set_params(**clone(self.best_params_, safe=False))
        data = [facts["X"]] if facts["y"] is None else [facts["X"], facts["y"]]
        with task.lent_to(best), task.running(**facts):
            start = time.perf_counter()
            best.fit(*data, **metadata)
            self.best_estimator_, self.refit_time_ = best, time.perf_counter() - start
        if hasattr(best, "feature_names_in_"):
            self.feature_names_in_ = best.feature_names_in_
