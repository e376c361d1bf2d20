"""How well SwarmSearchCV tunes, beside scikit-learn's and Optuna's searches, and what it costs.

    python benchmarks/tuning.py regret [--seeds 20] [--tasks NAME ...] [--cache FOLDER]
    python benchmarks/tuning.py width [the same options]
    python benchmarks/tuning.py prune [--seeds 20] [--tasks NAME ...]
    python benchmarks/tuning.py cost

Regret is (best known score - score found) / (best known - median random candidate), where the
best known is the best that any run of any search found. GPSampler needs PyTorch. --design takes
the tasks that the search is tuned on.
"""

import argparse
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
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import HalvingRandomSearchCV, RandomizedSearchCV
from tuning_design_tasks import DESIGN_TASKS
from tuning_tasks import TASKS, Task

from skswarm import SwarmSearchCV

ALL_TASKS = TASKS | DESIGN_TASKS
BUDGETS = (20, 50)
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


def halving(task: Task, budget: int, seed: int) -> list[float]:
    """With about as many fits, most of them on fewer rows. Only its winner has a full score."""
    candidates, rounds = {20: (13, 3), 50: (34, 3)}[budget]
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
WIDTHS = {name: SEARCHES[name] for name in ("random", "swarm")} | {
    f"by-{width}": functools.partial(search_cv, functools.partial(SwarmSearchCV, batch_size=width))
    for width in (10, 25)
}


def remembered(task: Task) -> Score:
    scores: dict[str, float] = {}

    def score(params: dict[str, Any]) -> float:
        if (key := repr(sorted(params.items()))) not in scores:
            scores[key] = task.score(params)
        return scores[key]

    return score


def histories(name: str, seeds: int, cache: Path | None) -> dict[tuple[str, int], np.ndarray]:
    """For each search and budget, the scores of its candidates: a row for each seed."""
    task = ALL_TASKS[name]()
    score = remembered(task)

    def run(search: str, budget: int, seed: int) -> list[float]:
        file = cache and cache / search / f"{name}-{budget}-{seed}.json"
        if file and file.exists():
            return json.loads(file.read_text())
        given = [task] if search == "halving" else [task.space, score]
        scores = SEARCHES[search](*given, budget, seed)
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(scores))
        return scores

    return {
        (search, budget): np.array([run(search, budget, seed) for seed in range(seeds)])
        for budget in BUDGETS
        for search in SEARCHES
    }


def regrets(runs: dict[tuple[str, int], np.ndarray]) -> np.ndarray:
    """A row for each search and budget, and a column for each seed."""
    found = np.array([np.nanmax(scores, axis=1) for scores in runs.values()])
    median = np.nanmedian(runs["random", max(BUDGETS)])
    return (found.max() - found) / (found.max() - median)


def print_row(label: str, cells: Any, form: str = "") -> None:
    print(f"{label:16}" + "".join(f"{cell:>11{form}}" for cell in cells), flush=True)


def report_regret(tasks: list[str], seeds: int, cache: Path | None) -> None:
    print_row("mean regret", [f"{search} {budget}" for budget in BUDGETS for search in SEARCHES])
    table = []
    for name in tasks:
        table.append(regrets(histories(name, seeds, cache)))
        print_row(name, table[-1].mean(axis=1), ".3f")
    by_seed = np.mean(table, axis=0)
    print_row("all tasks", by_seed.mean(axis=1), ".3f")
    print_row("standard error", by_seed.std(axis=1, ddof=1) / np.sqrt(seeds), ".3f")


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
    print_row("five folds", ["regret", "if pruned", "fits"])
    table = []
    for name in tasks:
        task = dataclasses.replace(ALL_TASKS[name](), n_folds=5)
        runs = [[pruning(task, prune, seed) for seed in range(seeds)] for prune in (False, True)]
        means = np.array([[results["mean_test_score"] for results in row] for row in runs])
        found, typical = np.nanmax(means, axis=2), np.nanmedian(means[0, :, :10])
        ran = [~np.isnan(r[f"split{k}_test_score"]) for r in runs[1] for k in range(5)]
        table.append([*(found.max() - found.mean(axis=1)) / (found.max() - typical), np.mean(ran)])
        print_row(name, table[-1], ".3f")
    print_row("all tasks", np.mean(table, axis=0), ".3f")


def report_cost() -> None:
    """CPU time with a score that costs next to nothing, on the task with the most parameters."""
    space = TASKS["features"]().space

    def score(params: dict[str, Any]) -> float:
        numbers = [value for value in params.values() if isinstance(value, float)]
        return -np.sum(np.log(numbers) ** 2)

    names = ["random", "tpe", "swarm"]
    print_row("ms a candidate", names)
    for budget, seeds in ((50, 5), (1000, 1)):
        costs = []
        for search in map(SEARCHES.get, names):
            start = time.process_time()
            for seed in range(seeds):
                search(space, score, budget, seed)
            costs.append(1000 * (time.process_time() - start) / (budget * seeds))
        print_row(f"{budget} candidates", costs, ".1f")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", nargs="?", choices=["regret", "width", "prune", "cost"])
    parser.add_argument("--tasks", nargs="+", choices=ALL_TASKS, default=list(TASKS))
    parser.add_argument("--design", dest="tasks", action="store_const", const=list(DESIGN_TASKS))
    parser.add_argument("--budgets", type=int, nargs="+", choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cache", type=Path, help="keeps finished runs, a folder for each search")
    arguments = parser.parse_args()
    BUDGETS = arguments.budgets
    if arguments.measure == "width":
        BUDGETS, SEARCHES = (50,), WIDTHS
    if arguments.measure == "cost":
        report_cost()
    elif arguments.measure == "prune":
        report_prune(arguments.tasks, arguments.seeds)
    else:
        report_regret(arguments.tasks, arguments.seeds, arguments.cache)
