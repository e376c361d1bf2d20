"""Turns the rows of a record into the user's columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.problem.outputs import Form, as_dict, names_in
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.state.record import FIELDS, Kind, Record
from skswarm._results import PRIOR, Evaluations
from skswarm._space.layout import Layout
from skswarm._space.variables import Variables
from skswarm._types import Array


class Rows:
    """`unnamed` is where outputs without names lie among the constraints' values."""

    def __init__(self, record: Record, dim: int, unnamed: slice, is_final: bool) -> None:
        rows, self._forms, self._unnamed = record.rows(is_final), list(record.forms), unnamed
        head = len(FIELDS)
        self.fields = dict(zip(FIELDS, rows[:, :head].T, strict=True))
        self.x, self._rest = rows[:, head : head + dim], rows[:, head + dim :]
        self._firsts = self.x[:, 0].copy()
        self._width = int(self.fields["values"].max(initial=0))
        self.values = self._rest[:, : self._width]
        self.values[self.fields["values"] == 0] = np.nan  # a point has all of them, or none

    def table(
        self, layout: Layout | None, stages: Sequence[str], reasons: dict[int, str]
    ) -> Evaluations:
        fields = self.fields
        numbers, costs = fields["number"].astype(np.int64), fields["cost"]
        failures = np.full(len(numbers), None)
        for row in np.flatnonzero(~(costs < np.inf)):
            failures[row] = reasons.get(numbers[row]) or f"fun returned {costs[row]}"
        x = dict(enumerate(self.x.T)) if layout is None else layout.elements(self.x)
        several, outputs = self._costs_and_outputs()
        return Evaluations(
            {"number": numbers}
            | {f"x_{name}": column for name, column in x.items()}
            | (several or {"fun": costs})
            | outputs,
            feasible=(fields["feasible"] > 0) & (costs < np.inf),
            maxcv=np.where(fields["maxcv"] < np.inf, fields["maxcv"], np.nan),
            failure=failures,
            stage=np.array([*stages, None])[fields["stage"].astype(np.intp)],
            seconds=fields["seconds"],
        )

    def at(self, x: Array) -> Any:
        """The places of the rows at this point, that did not fail."""
        (places,) = np.nonzero(self._firsts == x[0])
        return places[(self.x[places] == x).all(axis=1) & (self.fields["cost"][places] < np.inf)]

    def outputs(self, places: Any, mean: bool = False) -> Any:
        """As `fun` gave them in these rows, if it gave any. The last row says which there are."""
        if not len(places):
            return None
        if (number := int(self.fields["form"][places[-1]])) >= 0 and self._forms[number][1]:
            count, form = self._forms[number]
            table = self._block(number, count, form)[places]
            return as_dict(form, _mean(table) if mean else table)
        table = self.values[places, self._unnamed]
        return (_mean(table) if mean else table) if table.size else None

    def _block(self, number: int, start: int, form: Form | int) -> Array:
        size = form if isinstance(form, int) else len(names_in(form))
        block = self._rest[:, self._width + start : self._width + start + size]
        is_own = self.fields["form"] == number
        return block if is_own.all() else np.where(is_own[:, None], block, np.nan)

    def _costs_and_outputs(self) -> tuple[dict[str, Array], dict[str, Array]]:
        has_names = any(form for _, form in self._forms)
        unnamed = () if has_names else self.values[:, self._unnamed].T
        costs: dict[str, Array] = {}
        outputs = {f"out_{i}": column for i, column in enumerate(unnamed)}
        for number, (count, form) in enumerate(self._forms):
            for i, column in enumerate(self._block(number, 0, count).T):
                costs[f"fun_{i}"] = np.fmax(column, costs.get(f"fun_{i}", column))
            for name, column in zip(
                names_in(form), self._block(number, count, form).T, strict=True
            ):
                known = outputs.get(key := f"out_{name}")
                outputs[key] = column if known is None else np.fmax(known, column)
        return costs, outputs


def rows_of(evaluator: Evaluator, variables: Variables, is_final: bool = False) -> Rows:
    dim, unnamed = len(variables.template), evaluator.feasibility.unnamed_outputs()
    return Rows(evaluator.ledger.record, dim, unnamed, is_final)


def evaluations_of(rows: Rows, evaluator: Evaluator, problem: PosedProblem) -> Evaluations:
    variables, prior = problem.variables, problem.prior
    ledger, feasibility, best = evaluator.ledger, evaluator.feasibility, evaluator.best_outcome
    answer, values = rows.at(ledger.x), np.empty(0) if best is None else best.values
    if len(answer):  # a slight miss may have been evaluated again, after it was found to hold
        is_same = (rows.values[answer] == values).all(axis=1)
        rows.fields["feasible"][answer[is_same]] = ledger.feasible
    table = rows.table(variables.layout, ledger.stages, evaluator.reasons)
    if ledger.record.keep is False:
        table = Evaluations({name: column[:0].copy() for name, column in table.items()})
        table.about = {}
        return table
    limits, table = feasibility.limits, table if prior is None else _headed_by(prior.table, table)
    table.about = variables.description() | {
        "answer": answer,
        "feasible": ledger.feasible,
        "minima": np.flatnonzero(rows.fields["kind"] == Kind.MINIMUM),
        "constraints": feasibility.names(),
        "limits": np.array([limits.lower, limits.upper]),
        "values": rows.values,
        "values at the answer": values,
    }
    return table


def _headed_by(prior: dict[str, Any], own: Evaluations) -> Evaluations:
    count = len(prior["feasible"])
    known = {"number": np.arange(count), "stage": np.full(count, PRIOR, dtype=object)}
    known |= prior | {"failure": np.full(count, None)}
    own["number"] += count
    return Evaluations(
        {name: np.concatenate([known.get(name, np.full(count, np.nan)), own[name]]) for name in own}
    )


def _mean(table: Array) -> Array:
    """Exact where the rows agree."""
    with np.errstate(all="ignore"):
        return np.where((table == table[-1]).all(axis=0), table[-1], table.mean(axis=0))
