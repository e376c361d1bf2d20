"""How well SwarmSearchCV tunes, beside scikit-learn's and Optuna's searches, and what it costs.

    python benchmarks/tuning.py regret [--seeds 20] [--tasks NAME ...] [--cache FOLDER]
    python benchmarks/tuning.py width|sgd [the same options]
    python benchmarks/tuning.py prune [--seeds 20] [--tasks NAME ...]
    python benchmarks/tuning.py cost

Regret is (best known score - score found) / (best known - median random candidate), where the
best known is the best that any run of any search found. GPSampler needs PyTorch. --design takes
the tasks that the search is tuned on.
"""

import dataclasses
import functools
import json
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import tables
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import HalvingRandomSearchCV, RandomizedSearchCV
from tables import Table
from tuning_design_tasks import DESIGN_TASKS
from tuning_tasks import TASKS, Task

from skswarm import SwarmSearchCV

ALL_TASKS = TASKS | DESIGN_TASKS
CANDIDATES = 50
TITLES = {
    "boosting": "Gradient boosting",
    "forest": "Random forest",
    "tree": "Decision tree",
    "linear": "SGD classifier",
    "elastic_net": "Elastic net",
    "neighbours": "PCA and nearest neighbours",
    "network": "Small network",
    "svr": "SVR",
    "pipeline": "Feature selection and SVC",
    "features": "Random features and SGD",
    "random": "Random search",
    "halving": "`HalvingRandomSearchCV`",
    "tpe": "Optuna's TPE",
    "gp": "Optuna's `GPSampler`",
    "swarm": "`SwarmSearchCV`",
    "by-10": "With `batch_size=10`",
    "by-25": "With `batch_size=25`",
}
Score = Callable[[dict[str, Any]], float]


class Candidate(BaseEstimator):
    """Takes any parameters and leaves them to a scorer, so that all searches call one function."""

    def set_params(self, **params: Any) -> "Candidate":
        self.params = params
        return self

    def fit(self, X: Any) -> "Candidate":
        return self


def search_cv(
    kind: type, space: dict[str, Any], score: Score, budget: int, seed: int
) -> list[float]:
    search = kind(
        Candidate(),
        space,
        n_iter=budget,
        scoring=lambda candidate, X: score(candidate.params),
        cv=[([0], [1])],
        refit=False,
        random_state=seed,
    )
    return search.fit(np.zeros((2, 1))).cv_results_["mean_test_score"].tolist()


def study(kind: type, space: dict[str, Any], score: Score, budget: int, seed: int) -> list[float]:
    """One of Optuna's samplers, which sees each score before it chooses the next candidate."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=kind(seed=seed))
    study.optimize(lambda trial: score({k: suggest(trial, k, v) for k, v in space.items()}), budget)
    return [np.nan if trial.value is None else trial.value for trial in study.trials]


def suggest(trial: optuna.Trial, name: str, values: Any) -> Any:
    if isinstance(values, list):
        if all(type(value) in (int, float) for value in values):
            return values[trial.suggest_int(name, 0, len(values) - 1)]
        return values[trial.suggest_categorical(name, range(len(values)))]
    low, high = values.support()
    if values.dist.name == "randint":
        return trial.suggest_int(name, int(low), int(high))
    return trial.suggest_float(name, low, high, log=values.dist.name == "loguniform")


def halving(task: Task, seed: int) -> list[float]:
    """With about as many fits, most of them on fewer rows. Only its winner has a full score."""
    candidates, rounds = 34, 3
    search = HalvingRandomSearchCV(
        task.estimator, task.space, n_candidates=candidates,
        min_resources=len(task.X) // 3 ** (rounds - 1), cv=task.splitter, scoring=task.scorer,
        refit=False, return_train_score=False, random_state=seed,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):
        return [task.score(search.fit(task.X, task.y).best_params_)]


SEARCHES: dict[str, Any] = {
    "random": functools.partial(search_cv, RandomizedSearchCV),
    "halving": halving,
    "tpe": functools.partial(study, optuna.samplers.TPESampler),
    "gp": functools.partial(study, optuna.samplers.GPSampler),
    "swarm": functools.partial(search_cv, SwarmSearchCV),
}
WIDTHS = {
    f"by-{width}": functools.partial(search_cv, functools.partial(SwarmSearchCV, batch_size=width))
    for width in (10, 25)
}


ENTRANTS = {
    "regret": list(SEARCHES),
    "width": ["swarm", *WIDTHS, "random"],
    "sgd": ["random", "tpe", "swarm"],
}


def remembered(task: Task) -> Score:
    scores: dict[str, float] = {}

    def score(params: dict[str, Any]) -> float:
        if (key := repr(sorted(params.items()))) not in scores:
            scores[key] = task.score(params)
        return scores[key]

    return score


def regrets(name: str, searches: list[str], seeds: int, cache: Path | None) -> np.ndarray:
    """A row for each search, and a column for each seed. Random search must be among them."""
    task = ALL_TASKS[name]()
    score = remembered(task)

    def run(search: str, seed: int) -> list[float]:
        file = cache and cache / search / f"{name}-{CANDIDATES}-{seed}.json"
        if file and file.exists():
            return json.loads(file.read_text())
        given = [task] if search == "halving" else [task.space, score, CANDIDATES]
        scores = (SEARCHES | WIDTHS)[search](*given, seed)
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(scores))
        return scores

    runs = {search: [run(search, seed) for seed in range(seeds)] for search in searches}
    found = np.array([np.nanmax(scores, axis=1) for scores in runs.values()])
    return (found.max() - found) / (found.max() - np.nanmedian(runs["random"]))


def figures(values: Any) -> list[str]:
    return [f"{value:.3f}" for value in values]


def report_regret(measure: str, tasks: list[str], seeds: int, cache: Path | None) -> None:
    """Only the full comparison has a row for each task."""
    searches = ENTRANTS[measure]
    table, rows = Table(f"tuning_{measure}", "Task", *map(TITLES.get, searches)), []
    for name in tasks:
        rows.append(regrets(name, searches, seeds, cache))
        if measure == "regret":
            table.row(TITLES.get(name, name), *figures(rows[-1].mean(axis=1)))
    by_seed = np.mean(rows, axis=0)
    table.row("Mean regret", *figures(by_seed.mean(axis=1)))
    table.row("Its standard error", *figures(by_seed.std(axis=1, ddof=1) / np.sqrt(seeds)))


def pruning(task: Task, prune: bool, seed: int) -> dict[str, Any]:
    """Each fold's test set is one row of X, which holds that fold's number."""
    search = SwarmSearchCV(
        Candidate(), task.space, prune=prune, refit=False, random_state=seed,
        scoring=lambda candidate, X: task.score(candidate.params, int(X[0, 0])),
        cv=[([fold], [fold]) for fold in range(task.n_folds)],
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):
        return search.fit(np.arange(task.n_folds)[:, None]).cv_results_


def report_prune(tasks: list[str], seeds: int) -> None:
    table = []
    for name in tasks:
        task = dataclasses.replace(ALL_TASKS[name](), n_folds=5)
        runs = [[pruning(task, prune, seed) for seed in range(seeds)] for prune in (False, True)]
        means = np.array([[results["mean_test_score"] for results in row] for row in runs])
        found, typical = np.nanmax(means, axis=2), np.nanmedian(means[0, :, :10])
        ran = [~np.isnan(r[f"split{k}_test_score"]) for r in runs[1] for k in range(5)]
        table.append([*(found.max() - found.mean(axis=1)) / (found.max() - typical), np.mean(ran)])
        print(name, *figures(table[-1]), flush=True)
    whole, pruned, fits = np.mean(table, axis=0)
    summary = Table("tuning_prune", "Search", "Share of the fits made", "Mean regret")
    summary.row("`prune=False`", "100%", f"{whole:.3f}")
    summary.row("`prune=True`", f"{fits:.0%}", f"{pruned:.3f}")


def report_cost() -> None:
    """CPU time with a score that costs next to nothing, on the task with the most parameters."""
    space = TASKS["features"]().space

    def score(params: dict[str, Any]) -> float:
        numbers = [value for value in params.values() if isinstance(value, float)]
        return -np.sum(np.log(numbers) ** 2)

    names = ["random", "tpe", "swarm"]
    table = Table("tuning_cost", "Candidates", *(f"{TITLES[name]} (ms)" for name in names))
    for budget, seeds in ((50, 5), (1000, 1)):
        costs = []
        for search in map(SEARCHES.get, names):
            start = time.process_time()
            for seed in range(seeds):
                search(space, score, budget, seed)
            costs.append(1000 * (time.process_time() - start) / (budget * seeds))
        table.row(f"{budget:,}", *(f"{cost:.1f}" for cost in costs))


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument(
        "measure", nargs="?", choices=[*ENTRANTS, "prune", "cost"], default="regret"
    )
    parser.add_argument("--tasks", nargs="+", choices=ALL_TASKS, default=list(TASKS))
    parser.add_argument("--design", dest="tasks", action="store_const", const=list(DESIGN_TASKS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cache", type=Path, help="keeps finished runs, a folder for each search")
    arguments = parser.parse_args()
    if arguments.measure == "cost":
        report_cost()
    elif arguments.measure == "prune":
        report_prune(arguments.tasks, arguments.seeds)
    else:
        tasks = ["linear"] if arguments.measure == "sgd" else arguments.tasks
        report_regret(arguments.measure, tasks, arguments.seeds, arguments.cache)
