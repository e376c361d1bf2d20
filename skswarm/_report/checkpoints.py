"""`read_checkpoint`."""

import ast
import contextlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from skswarm._checks import is_number
from skswarm._engine.problem import setting_checks
from skswarm._engine.problem.settings import FilePath
from skswarm._engine.run.earlier import evaluations_in, opened
from skswarm._engine.storage.score_store import ScoreStore


def read_checkpoint(path: FilePath) -> dict[str, Any]:
    """Read the evaluations in a checkpoint of any release, also while a run writes to it.

    Parameters
    ----------
    path : str or path
        The file, which is left as it is.

    Returns
    -------
    dict of arrays
        The columns of ``result.evaluations``, in the order in which the evaluations finished.
        What an older file lacks is None or NaN. The file of a `SwarmSearchCV` gives a row for each
        fit, with `number`, `x_<name>`, `fold`, `test_<metric>`, `failure` and `seconds`.

    See Also
    --------
    skswarm.minimize : Writes such a file, given ``checkpoint``.
    skswarm.explain : Says what holds a run's answer back.

    Examples
    --------
    >>> from skswarm import minimize, read_checkpoint
    >>> result = minimize(sum, bounds=[(0, 1)] * 2, method="pso", maxfev=50, checkpoint="run.db")
    >>> read_checkpoint("run.db")["x_1"].shape
    (50,)
    """
    with opened(file := setting_checks.path("path", path)) as store:
        return _fits_in(file) if store.is_of_search() else evaluations_in(store)


def _fits_in(file: Path) -> dict[str, Any]:
    with contextlib.closing(ScoreStore(file)) as store:
        fits = [(fold, json.loads(fit)) for rows in store.scores.values() for _, fold, fit in rows]
    rows = []
    for number, (fold, fit) in enumerate(fits):
        scores = fit["test_scores"]
        scores = scores if isinstance(scores, dict) else {"score": scores}
        row = {"number": number} | {f"x_{k}": v for k, v in _parameters(fit["params"]).items()}
        row |= {"fold": fold} | {f"test_{name}": score for name, score in scores.items()}
        failure = fit["fit_error"] and fit["fit_error"].strip().rpartition("\n")[2]
        rows.append(row | {"failure": failure, "seconds": fit["fit_time"] + fit["score_time"]})
    names = {name: None for row in rows for name in row}
    return {name: _column([row.get(name) for row in rows]) for name in names}


def _parameters(text: str) -> dict[str, Any]:
    """From the `repr` of a dict. A value that is no literal stays text."""
    text = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)
    text = re.sub(r"<[^'\"]*?>(?=[,)}\]])", lambda found: repr(found[0]), text)
    try:
        tree: Any = ast.parse(text, mode="eval").body
    except SyntaxError:
        return {"params": text}
    return {key.value: _literal(node) for key, node in zip(tree.keys, tree.values, strict=True)}


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError:
        return ast.unparse(node)


def _column(values: list[Any]) -> Any:
    return np.array(values) if all(map(is_number, values)) else np.fromiter(values, object)
