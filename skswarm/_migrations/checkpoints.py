"""The tables that earlier releases wrote."""

import sqlite3
from typing import Any


def notes_on_evaluations(database: sqlite3.Connection, table: str) -> dict[int, Any]:
    """Release 0.1 had no such tables."""
    has_table = database.execute(f"PRAGMA table_info({table})").fetchall()
    return dict(database.execute(f"SELECT * FROM {table}") if has_table else ())
