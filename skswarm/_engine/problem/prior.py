"""`prior_evaluations`: points from before the run, which guide it and are never its answer."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from skswarm._checks import nearest_hint
from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.excess import excess
from skswarm._space.decoder import Decoder
from skswarm._space.variables import Variables
from skswarm._types import Array

MOST_ROWS = 2000  # that guide a run: the best ones
NAME = "prior_evaluations"


class Prior(NamedTuple):
    """Rows within today's bounds, the best under today's limits first."""

    x: Array  # flat points
    costs: Array  # a column for each
    starts: Array  # the best for each cost; and then the best as they were once judged
    values: list[Array | None]  # of each constraint; None for a function, which is not called
    table: dict[str, Any]  # all the rows as they came, under the record's headings

    def outputs(self, sizes: Sequence[int]) -> Array:
        """The costs and the values side by side, with NaN for what the table lacks."""
        parts = [
            part if part is not None and part.shape[1] == n else np.full((len(self.x), n), np.nan)
            for part, n in zip(self.values, sizes, strict=True)
        ]
        return np.hstack([self.costs, *parts])


def read_prior(
    tables: Sequence[Mapping[str, Any]],
    variables: Variables,
    constraints: list[Constraint],
    has_several_costs: bool,
) -> Prior | None:
    layout, dim = variables.layout, len(variables.template)
    names = [f"x_{name}" for name in (layout.element_names() if layout else range(dim))]
    parts = [_with_headings(t, names, constraints, has_several_costs) for t in tables if t]
    headings = {name: None for part in parts for name in part}
    table = {
        name: np.concatenate([p.get(name, np.full(len(p[names[0]]), np.nan)) for p in parts])
        for name in headings
    }
    if not (parts and len(table[names[0]])):
        return None
    columns = [table[name] for name in names]
    columns = layout.coded(columns) if layout else columns
    x = np.column_stack([_numbers(*pair) for pair in zip(names, columns, strict=True)])
    costs = _columns(table, "fun")
    values = [_values_of(constraint, table, x) for constraint in constraints]
    breach = np.zeros(len(x))
    for constraint, part in zip(constraints, values, strict=True):
        if part is None:  # an earlier verdict is all that is known of it
            breach += table["feasible"] == 0
            continue
        limits = (
            constraint.spread(side, part.shape[1]) for side in (constraint.lower, constraint.upper)
        )
        misses = excess(part, *limits)
        breach += (misses / np.where(misses < np.inf, misses, 0).max(axis=0).clip(1e-300)).sum(1)
    is_whole = np.isfinite(np.hstack([x, costs])).all(axis=1)
    was_feasible, table["feasible"] = table["feasible"] == 1, is_whole & (breach == 0)
    allowed = Decoder(variables)(variables.encode(np.nan_to_num(x)))
    is_inside = np.isclose(x, allowed, 1e-6, 0).all(axis=1)  # a file may have lost some digits
    order = np.lexsort((costs[:, 0], breach, ~is_inside, ~is_whole))
    rows = order[: np.clip((is_whole & is_inside).sum(), is_whole.any(), MOST_ROWS)]
    if not len(rows):
        return None
    rivals = rows[breach[rows] == breach[rows[0]]], rows[was_feasible[rows]]
    starts = [row for each in rivals if len(each) for row in each[costs[each].argmin(axis=0)]]
    values = [part if part is None else part[rows] for part in values]
    return Prior(allowed[rows], costs[rows], allowed[list(dict.fromkeys(starts))], values, table)


def _with_headings(
    given: Mapping[str, Any], names: list[str], constraints: list[Constraint], several: bool
) -> dict[str, Any]:
    """The columns of the record, without the rows that have no point."""
    plain = {_plain(heading): heading for heading in given}

    def find(name: str) -> dict[str, Any]:
        """The column of that name, or else those of its elements."""
        prefix, _, bare = name.partition("_")
        for own in (name, bare or prefix):
            pattern = re.compile(re.escape(_plain(own)) + r"((_\d+)*)")
            if own in given:
                return {name: given[own]}
            if found := {m[1]: h for key, h in plain.items() if (m := pattern.fullmatch(key))}:
                found = {"": found[""]} if "" in found else found
                return {name + index: given[heading] for index, heading in found.items()}
        raise ValueError(
            f"{NAME} has no column {name!r}; it has {', '.join(map(repr, given))}."
            f"{nearest_hint(bare or name, map(str, given))} It needs each variable, fun, and "
            "the outputs that have limits."
        )

    table = {name: column for each in names for name, column in find(each).items()}
    table |= (costs := find("fun")) | {h: c for h, c in given.items() if str(h).startswith("out_")}
    if several == ("fun" in costs):
        wanted = "fun_0, fun_1 and so on for a front" if several else "one cost, as fun"
        raise ValueError(f"{NAME} has the columns {list(costs)}, and this run needs {wanted}.")
    for constraint in (each for each in constraints if each.is_output):
        for key in _keys_of(constraint):
            table |= find(f"out_{key}")
        if not any(name.startswith("out_") for name in table):
            table |= find("out")
    table = {name: np.asarray(column) for name, column in table.items()}
    if len(lengths := {column.shape for column in table.values()}) > 1 or {()} == lengths:
        raise ValueError(f"{NAME} needs columns of one length, got the shapes {lengths}.")
    is_empty = np.any([_is_blank(table[name]) for name in names], axis=0)
    for name in table.keys() - names:
        table[name] = _numbers(name, table[name])
    table["feasible"] = _numbers("feasible", np.asarray(given.get("feasible", np.nan * is_empty)))
    return {name: column[~is_empty] for name, column in table.items()}


def _keys_of(constraint: Constraint) -> list[Any]:
    return constraint.labels if constraint.key is None else [constraint.key]


def _values_of(constraint: Constraint, table: dict[str, Any], x: Array) -> Array | None:
    if not constraint.is_output:
        return None if constraint.matrix is None else constraint.value_rows(x)
    names = [f"out_{key}" for key in _keys_of(constraint)]
    parts = [_columns(table, name) for name in names or (n for n in table if n[:4] == "out_")]
    return np.hstack(parts)


def _columns(table: dict[str, Any], name: str) -> Array:
    pattern = re.compile(re.escape(name) + (r"" if name in table else r"(_\d+)+"))
    return np.column_stack([column for key, column in table.items() if pattern.fullmatch(key)])


def _plain(heading: Any) -> str:
    return re.sub(r"[\s_]+", "_", str(heading).strip().casefold())


def _is_blank(column: Any) -> Any:
    return np.array([str(value).strip() in ("", "nan", "<NA>") for value in column], dtype=bool)


def _numbers(name: str, column: Any) -> Array:
    try:
        return np.where(_is_blank(column), np.nan, column.astype(object)).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{NAME}'s column {name!r} must hold numbers: {error}.") from None
