"""How well SwarmSearchCV tunes, beside random search and Optuna's TPE, and what it costs.

    python benchmarks/tuning.py regret [--seeds 20] [--tasks NAME ...] [--cache FOLDER]
    python benchmarks/tuning.py width [the same options]
    python benchmarks/tuning.py cost

Regret is (best known score - score found) / (best known - median random candidate), where the
best known is the best that any run of any search found.
"""

import argparse
import functools
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from sklearn.base import BaseEstimator
from sklearn.model_selection import RandomizedSearchCV
from tuning_tasks import TASKS, Task

from skswarm import SwarmSearchCV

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


SEARCHES = {
    "random": functools.partial(search_cv, RandomizedSearchCV),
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
    task = TASKS[name]()
    score = remembered(task)

    def run(search: str, budget: int, seed: int) -> list[float]:
        file = cache and cache / search / f"{name}-{budget}-{seed}.json"
        if file and file.exists():
            return json.loads(file.read_text())
        scores = SEARCHES[search](task.space, score, budget, seed)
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


def report_cost() -> None:
    """CPU time with a score that costs next to nothing, on the task with the most parameters."""
    space = TASKS["features"]().space

    def score(params: dict[str, Any]) -> float:
        numbers = [value for value in params.values() if isinstance(value, float)]
        return -np.sum(np.log(numbers) ** 2)

    print_row("ms a candidate", SEARCHES)
    for budget, seeds in ((50, 5), (1000, 1)):
        costs = []
        for search in SEARCHES.values():
            start = time.process_time()
            for seed in range(seeds):
                search(space, score, budget, seed)
            costs.append(1000 * (time.process_time() - start) / (budget * seeds))
        print_row(f"{budget} candidates", costs, ".1f")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", nargs="?", choices=["regret", "width", "cost"], default="regret")
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cache", type=Path, help="keeps finished runs, a folder for each search")
    arguments = parser.parse_args()
    if arguments.measure == "width":
        BUDGETS, SEARCHES = (50,), WIDTHS
    if arguments.measure == "cost":
        report_cost()
    else:
        report_regret(arguments.tasks, arguments.seeds, arguments.cache)
