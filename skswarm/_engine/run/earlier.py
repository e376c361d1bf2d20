"""The tables of earlier runs: from their checkpoints, their results, or data frames."""

import contextlib
import json
import math
import os
import reprlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from skswarm._checks import is_number
from skswarm._engine.problem import setting_checks
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.prior import NAME, read_prior
from skswarm._engine.run.evaluations import Rows
from skswarm._engine.state.record import Record
from skswarm._engine.storage.store import Store
from skswarm._migrations.checkpoints import largest_violation
from skswarm._space.blocks import Block
from skswarm._space.layout import Layout


def with_prior(problem: PosedProblem, given: Any) -> PosedProblem:
    """The best of the earlier points goes before x0."""
    variables, has_several_costs = problem.variables, problem.simulation.returns_costs
    prior = read_prior(tables_of(given), variables, problem.constraints, has_several_costs)
    if prior is None:
        return problem
    x0 = np.vstack([prior.starts, variables.x0])
    return replace(problem, variables=replace(variables, x0=x0), prior=prior)


def tables_of(given: Any) -> list[dict[Any, Any]]:
    """From any form of `prior_evaluations`."""
    if isinstance(given, (list, tuple)):
        return [table for each in given for table in tables_of(each)]
    if isinstance(given, (str, os.PathLike)):
        with opened(setting_checks.path(NAME, given)) as store:
            return [evaluations_in(store)]
    if isinstance(given, Mapping) and "nfev" in given and "message" in given:
        if not len(given.get("evaluations", {}).get("number", ())):
            raise ValueError(
                f"{NAME} is a result with no evaluations. Pass one from skswarm's own methods "
                "without keep_evaluations=False, or else pass its x as x0."
            )
        given = given["evaluations"]
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        return [{name: _as_column(given[name]) for name in getattr(given, "columns", given)}]
    raise TypeError(
        f"{NAME} must be a result, a checkpoint's path, a table or a list of those, "
        f"got {reprlib.repr(given)}."
    )


def _as_column(values: Any) -> Any:
    if isinstance(values, (list, tuple)) and not all(map(is_number, values)):
        return np.fromiter(values, object)
    return np.array(values, ndmin=1)


def opened(file: Path) -> contextlib.closing[Store]:
    if not file.exists():
        raise FileNotFoundError(f"There is no checkpoint {str(file)!r}.")
    return contextlib.closing(Store(file, is_shared=True))


def evaluations_in(store: Store) -> dict[str, Any]:
    if (contents := store.read()) is None:
        return {}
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
