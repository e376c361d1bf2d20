"""`SwarmSearchCV`."""

import itertools
import math
import os
import sys
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from skswarm._checks import OrNone, Whole, nearest_hint, plain_word
from skswarm._methods.base import Optimizer
from skswarm._search.arguments import entropy_for, read_maxtime
from skswarm._search.base import SearchInRounds
from skswarm._search.judge import Judge
from skswarm._search.model_rounds import model_rounds
from skswarm._search.optimizer_rounds import optimizer_rounds, read_optimizer
from skswarm._search.prior import read_prior
from skswarm._search.saved import Saved, digest_of
from skswarm._search.trials import Trials
from skswarm._space.cube import Candidate, Cube
from skswarm._types import Function, Seed

PLAN_SAMPLES = 32  # candidates that stand for the space in a checkpoint
FIRST_BUDGET = 50  # of a search with no n_iter, which then doubles it


class SwarmSearchCV(SearchInRounds):
    """Tune an estimator by cross-validation. A drop-in for `RandomizedSearchCV`.

    Candidates are tried in rounds, each chosen from the scores so far. All see the same folds,
    and none is tried twice.

    Parameters
    ----------
    estimator : estimator
        The estimator or pipeline to tune.
    param_distributions : dict or list of dicts
        For each parameter's name, a `Real`, `Integer` or `Categorical`, a SciPy distribution, any
        object with an ``rvs`` method, or a list of choices. A list of numbers is ordered, and
        other lists are not. Several dicts are searched within one budget.
    n_iter : int or None, default=50
        How many distinct candidates to try, or fewer if the space has no more. None tries as many
        as `maxtime` allows.
    optimizer : str or optimizer, optional
        A name from `all_optimizers`, which gets a population that suits `n_iter`, or an
        optimizer, which is used as it is. None or "auto" is a swarm whose moves are screened
        by a Gaussian process.
    initial_params : dict or list of dicts, optional
        Settings to try first, exactly as given. They count towards `n_iter`. A parameter that
        one leaves out keeps the estimator's own value.
    prior_evaluations : dict or data frame, optional
        The `cv_results_` of an earlier search, which may have had other ranges, data or metrics.
        Its best setting within today's space is tried first, and the rest only guide.
    maxtime : float, optional
        Seconds after which no candidate is started. The refit comes on top.
    prune : bool, default=False
        Whether to stop scoring a candidate once its folds so far show that it is unlikely to win.
        Its row has NaN for the folds not run and for its mean, and ranks below all finished rows.
    batch_size : int, optional
        How many candidates each round has. Set it to the workers divided by the folds, to keep
        them all busy. By default the first round has 10, and later ones from 4 to 32.
    checkpoint : str or path, optional
        A file that keeps each fold's scores as they finish. The same call goes on from there, and
        a larger `n_iter` extends it. Searches on other data may share the file, even at once.
    guide_metric : str, optional
        Which of several metrics steers the search. By default, the one that `refit` names, or
        the first if `refit` is a callable.
    scoring : str, callable, list, tuple or dict, optional
        One metric or several. By default, the estimator's ``score``.
    n_jobs : int, optional
        How many fits joblib runs at once. It does not change the result.
    refit : bool, str or callable, default=True
        Whether to fit the best candidate on all the data. With several metrics, the name of the
        one that chooses it. A callable takes `cv_results_` and returns `best_index_`; it
        is shown no row that was pruned or failed.
    cv : int, splitter or iterable of (train, test), optional
        The folds; five by default.
    verbose : int, default=0
        1 prints the best score after each round; 2 and above also print each fit.
    pre_dispatch : int or str, default="2*n_jobs"
        How many fits joblib queues ahead.
    random_state : int, RandomState or Generator, optional
        The seed. It overrides the optimizer's `random_state`.
    error_score : float or "raise", default=np.nan
        The score recorded for a fit that fails, in training or in scoring. Whatever it is, the
        search steers away from failures and ranks them below the candidates with none.
    return_train_score : bool, default=False
        Whether `cv_results_` includes the scores on the training folds.

    Attributes
    ----------
    cv_results_ : dict of arrays
        A row for each candidate, in the order tried: the columns of `RandomizedSearchCV`, and
        ``"iter"``, the candidate's round, from 0. With `prune`, also ``"pruned"``.
    best_estimator_, best_score_, best_params_, best_index_
        The best candidate, as in `RandomizedSearchCV`.
    failed_ : ndarray of bool
        For each row, whether a fold gave no finite score by the metric that steers.
    scorer_, multimetric_, n_splits_, refit_time_, classes_, n_features_in_, feature_names_in_
        As in `RandomizedSearchCV`.

    See Also
    --------
    skswarm.SwarmFeatureSelector : Chooses the columns for an estimator.
    skswarm.explain : Says which parameters matter, and which ranges may be too narrow.
    skswarm.plot.SearchDisplay : Draws the candidates' scores.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from skswarm import SwarmSearchCV
    >>> space = {"C": loguniform(1e-3, 1e3), "kernel": ["linear", "rbf"]}
    >>> search = SwarmSearchCV(SVC(), space, n_iter=16, cv=3, random_state=0)
    >>> print(search.fit(*load_iris(return_X_y=True)).best_score_ > 0.97)
    True
    """

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        *,
        n_iter: int | None = 50,
        optimizer: str | Optimizer | None = None,
        initial_params: Any = None,
        prior_evaluations: Any = None,
        maxtime: float | None = None,
        prune: bool = False,
        batch_size: int | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        guide_metric: str | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Function = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Seed = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.optimizer = optimizer
        self.initial_params = initial_params
        self.prior_evaluations = prior_evaluations
        self.maxtime = maxtime
        self.prune = prune
        self.batch_size = batch_size
        self.checkpoint = checkpoint
        self.guide_metric = guide_metric
        self.random_state = random_state

    def _check_search(self) -> None:
        if read_maxtime(self.maxtime) is None and self.n_iter is None:
            raise ValueError("With n_iter=None the search would never end. Give maxtime too.")
        OrNone(Whole(1))("n_iter", self.n_iter)
        OrNone(Whole(1))("batch_size", self.batch_size)

    def _search(self, judge: Judge) -> None:
        maxtime, limit = read_maxtime(self.maxtime), int(self.n_iter or sys.maxsize)
        deadline = time.monotonic() + (maxtime or math.inf)
        width = self.batch_size and int(self.batch_size)
        rng = np.random.default_rng(seed := self._seed(judge.saved))
        space, defaults = Cube(self.param_distributions, rng), self.estimator.get_params()
        metrics = [self.guide_metric, self.refit, self.scoring]
        trials = Trials(space, read_prior(self.prior_evaluations, space, defaults, metrics), rng)
        given = self._given(space, limit) + [candidate for candidate, _ in trials.prior[:1]]
        plan = digest_of(self._plan(seed, trials)) if judge.saved else ""

        def rounds() -> Iterator[list[Candidate]]:
            """The path depends on the budget, so a longer search first retraces the shorter."""
            for number in itertools.count():
                budget = limit if self.n_iter else max(2 * trials.budget, FIRST_BUDGET)
                trials.budget = judge.saved.budget(plan, number, budget) if judge.saved else budget
                for candidates in filter(None, self._rounds(trials, given, maxtime, width)):
                    for start in range(0, len(candidates), step := width or len(candidates)):
                        yield candidates[start : start + step]
                if trials.left:  # the space has no more
                    return

        for number, candidates in enumerate(rounds()):
            for batch in judge.folds.batches(candidates[: limit - len(judge.params)], maxtime):
                judge([candidate.params for candidate in batch], number)
                if stop := judge.stop_requested or (judge.fresh and time.monotonic() >= deadline):
                    break
            trials.record(judge.race.means(), judge.race.scores)
            if self.verbose:
                _report(judge, number, self.n_iter)
            if stop:
                return
            if len(judge.params) == limit:
                break
        judge.race.review()

    def _rounds(
        self, trials: Trials, given: list[Candidate], maxtime: float | None, width: int | None
    ) -> Iterator[list[Candidate]]:
        optimizer = self.optimizer
        if isinstance(optimizer, str) and plain_word(optimizer) == "auto":
            optimizer = None
        if optimizer is not None:
            optimizer = read_optimizer(optimizer, trials.budget)
        given = list(filter(trials.claim, given))
        space = trials.space
        if space.size <= (1 if maxtime else trials.left):
            # All will be tried, so there is nothing to steer.
            return iter([given + trials.claim_first(space.grid(), trials.left)])
        if optimizer is None:
            return model_rounds(trials, given, width)
        return optimizer_rounds(trials, given, optimizer, width)

    def _given(self, space: Cube, limit: int) -> list[Candidate]:
        if (given := self.initial_params) is None:
            return []
        settings = [given] if isinstance(given, Mapping) or not np.iterable(given) else list(given)
        if not all(isinstance(setting, Mapping) for setting in settings):
            raise TypeError(f"initial_params must be a dict or a list of dicts, got {given!r}.")
        for name in (name for setting in settings for name in setting):
            if name not in space.names:
                raise ValueError(
                    f"initial_params sets {name!r}, which is not in param_distributions."
                    f"{nearest_hint(name, space.names)} Add it there, or set it on the estimator."
                )
        defaults = self.estimator.get_params()
        candidates = [space.locate(dict(setting), defaults) for setting in settings]
        if (count := len({candidate.key for candidate in candidates})) > limit:
            raise ValueError(f"initial_params has {count} settings; n_iter must be at least that.")
        return candidates

    def _seed(self, saved: Saved | None) -> int:
        seed = self.random_state
        if seed is None:
            seed = getattr(self.optimizer, "random_state", None)
        entropy = entropy_for(seed)
        return saved.seed(entropy) if saved is not None and seed is None else entropy

    def _plan(self, seed: int, trials: Trials) -> list[Any]:
        """All that decides the path, beside the budget and the scores."""
        space, prior = trials.space, [(known.params, score) for known, score in trials.prior]
        points = space.snap(np.random.default_rng(0).random((PLAN_SAMPLES, space.dim)))
        options = [self.optimizer, self.initial_params, self.batch_size, self.prune, *prior]
        return [hex(seed), [space.candidate(p).params for p in points], options, self.guide_metric]


def _report(judge: Judge, number: int, limit: int | None) -> None:
    best = judge.race.means()[~judge.race.is_pruned].max()
    count = f"{len(judge.params)}" + (f" of {limit}" if limit else "")
    fits = f"{len(judge.fits)} fits"
    fits += f", {len(judge.fits) - judge.fresh} from the checkpoint" if judge.saved else ""
    print(f"Round {number}: {count} candidates, best score {best:.6g} ({fits})")
