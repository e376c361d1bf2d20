"""The tables that earlier releases wrote."""

import re
import sqlite3
from collections import Counter
from typing import Any

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def notes_on_evaluations(database: sqlite3.Connection, table: str) -> dict[int, Any]:
    """Release 0.1 had no such tables."""
    has_table = database.execute(f"PRAGMA table_info({table})").fetchall()
    return dict(database.execute(f"SELECT * FROM {table}") if has_table else ())


def is_old_search(search: str) -> bool:
    """Release 0.2 named searches and candidates by digests that can no longer be made."""
    return "/" not in search


def old_candidate(params: str) -> str:
    """What stands for a candidate of such a search, given the `repr` of its parameters."""
    return _ADDRESS.sub("", params)


def old_fits(rows: list[tuple[str, int, dict[str, Any]]]) -> list[tuple[str, int, dict[str, Any]]]:
    """Without the candidates that their text cannot tell apart."""
    names = {digest: old_candidate(fit["params"]) for digest, _, fit in rows}
    counts = Counter(names.values())
    return [(names[digest], fold, fit) for digest, fold, fit in rows if counts[names[digest]] == 1]


def old_notes(notes: dict[str, str]) -> dict[str, str]:
    """Its seed, and its last plan's budgets by their number."""
    return {name.split()[-1]: value for name, value in notes.items()}
