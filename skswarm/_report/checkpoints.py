"""`read_checkpoint`."""

import ast
import contextlib
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from skswarm._checks import is_number
from skswarm._engine.problem import setting_checks
from skswarm._engine.problem.settings import FilePath
from skswarm._engine.run.evaluations import Rows
from skswarm._engine.state.record import Record
from skswarm._engine.storage.score_store import ScoreStore
from skswarm._engine.storage.store import Contents, Store
from skswarm._migrations.checkpoints import largest_violation
from skswarm._space.blocks import Block
from skswarm._space.layout import Layout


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
    if not (file := setting_checks.path("path", path)).exists():
        raise FileNotFoundError(f"There is no checkpoint {str(file)!r}.")
    with contextlib.closing(Store(file, is_shared=True)) as store:
        if store.is_of_search():
            return _fits_in(file)
        contents = store.read()
    return {} if contents is None else _evaluations_in(contents)


def _evaluations_in(contents: Contents) -> dict[str, Any]:
    problem = json.loads(contents.problem)
    dim, constraints = problem["number of variables"], problem["constraints"]
    record, reasons = Record(dim, True), {}
    stages: dict[str, int] = {}
    sizes: tuple[int, ...] = ()
    for number, row in enumerate(row for row in contents.rows if row.outcome.called):
        outcome = row.outcome
        if row.verdict is None:
            stage, maxcv = -1, largest_violation(constraints, outcome.values, outcome.sizes)
        else:
            stage, maxcv = stages.setdefault(row.verdict[0], len(stages)), row.verdict[1]
        record.append(
            np.frombuffer(row.key),
            number,
            outcome.cost,
            outcome.values,
            outcome.vector if problem.get("having several costs") else None,
            outcome.outputs,
            maxcv=maxcv,
            feasible=maxcv == 0 if row.verdict is None else row.verdict[2],
            stage=stage,
            seconds=outcome.seconds,
        )
        reasons[number], sizes = outcome.reason or "", outcome.sizes or sizes
    kinds = [c["kind"] == "output" and "name" not in c for c in constraints[: len(sizes)]]
    first = kinds.index(True) if any(kinds) else len(kinds)
    unnamed = slice(sum(sizes[:first]), sum(sizes[: first + 1]))
    return dict(Rows(record, dim, unnamed, True).table(_layout(problem), list(stages), reasons))


def _layout(problem: dict[str, Any]) -> Layout | None:
    """With no bounds. A choice that JSON cannot hold is the text that describes it."""
    blocks, place, whole = {}, 0, set(problem["integrality"])
    for named in problem.get("names", ()):
        shape = tuple(named.get("shape", ()))
        values = tuple(v["object"] if isinstance(v, dict) else v for v in named.get("values", ()))
        numeric = all(map(is_number, values)) and len(set(values)) == len(values)
        ends = np.array(problem["bounds"][place : place + math.prod(shape)], dtype=float).T
        is_whole = not (whole.isdisjoint(range(place, place := place + ends.shape[1])) or values)
        blocks[named["name"]] = Block(ends[0], ends[1], shape, is_whole, False, values, numeric)
    return Layout(blocks) if blocks else None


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
