"""The tables that earlier releases wrote."""

import sqlite3
from typing import Any, TypeAlias

import numpy as np

from skswarm._types import Array

Notes: TypeAlias = dict[int, tuple[Any, ...]]  # by the evaluation's id


def notes_on_evaluations(database: sqlite3.Connection, table: str) -> Notes:
    """Release 0.1 had no such tables, and 0.2 had no details."""
    has_table = database.execute(f"PRAGMA table_info({table})").fetchall()
    rows = database.execute(f"SELECT * FROM {table}") if has_table else ()
    return {row[0]: row[1:] for row in rows}


def largest_violation(constraints: list[Any], values: Array, sizes: tuple[int, ...]) -> float:
    """Of a row that has no details, by the limits that its file states."""
    if len(sizes) < len(constraints):
        return np.nan
    limits = [
        np.resize(np.array(constraint["limits"], dtype=float), (size, 3))  # None becomes NaN
        for constraint, size in zip(constraints, sizes, strict=True)
    ]
    lower, upper, _ = np.vstack([np.empty((0, 3)), *limits]).T
    with np.errstate(all="ignore"):
        misses = np.fmax(np.fmax(lower - values, values - upper), 0)
    return np.where(np.isnan(values), np.nan, misses).max(initial=0)
