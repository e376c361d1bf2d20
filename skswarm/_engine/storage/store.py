"""A run's tables. docs/checkpoints.md describes format 1, which every release must read."""

import contextlib
import math
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np

from skswarm._engine.problem.outcome import NO_VALUES, Outcome
from skswarm._engine.storage.database import Database
from skswarm._migrations.checkpoints import notes_on_evaluations
from skswarm._types import Array
from skswarm._version import __version__

# `cost` has no type, because a REAL column turns -0.0 into 0.0.
_TABLES = (
    "CREATE TABLE IF NOT EXISTS run (seed TEXT NOT NULL, problem TEXT NOT NULL)",
    "CREATE TABLE IF NOT EXISTS calls (id INTEGER PRIMARY KEY, version TEXT NOT NULL,"
    " code TEXT, data TEXT, args TEXT)",
    "CREATE TABLE IF NOT EXISTS evaluations (id INTEGER PRIMARY KEY, call INTEGER NOT NULL,"
    " leg INTEGER NOT NULL, x BLOB NOT NULL, cost, called INTEGER NOT NULL,"
    " constraints BLOB NOT NULL, sizes BLOB NOT NULL, gradient BLOB NOT NULL,"
    " checksum INTEGER NOT NULL)",
)
# Facts about some of the evaluations.
_NOTES = {"failures": "reason TEXT", "arrivals": "issued INTEGER"}
_COLUMNS = "call, leg, x, cost, called, constraints, sizes, gradient, checksum"


class Row(NamedTuple):
    number: int
    call: int
    leg: int
    key: bytes
    outcome: Outcome


class Contents(NamedTuple):
    seed: str
    problem: str
    last_call: int
    rows: list[Row]
    issued: dict[int, int]  # by the row's number


class Store(Database):
    def read(self) -> Contents | None:
        """Everything in the file, checked; None if it is blank."""
        if self.is_blank():
            return None
        with self._explained():
            if self._has_table("scores"):
                raise ValueError(f"{self._name} belongs to a SwarmSearchCV. Name another file.")
            runs = self._db.execute("SELECT seed, problem FROM run").fetchall()
            calls = self._db.execute("SELECT id FROM calls").fetchall()
            reasons, issued = (notes_on_evaluations(self._db, name) for name in _NOTES)
            rows = self._db.execute(f"SELECT id, {_COLUMNS} FROM evaluations ORDER BY id")
            with contextlib.closing(rows):
                decoded = [self._decode(reasons.get(row[0]), *row) for row in rows]
        if len(runs) != 1:
            raise self.damaged("its problem is missing")
        seed, problem = runs[0]
        return Contents(seed, problem, max(calls, default=(0,))[0], decoded, issued)

    def initialize(self, seed: str, problem: str) -> None:
        with self.transaction():
            self._create(_TABLES)
            self._db.execute("DELETE FROM calls")
            self._db.execute("DELETE FROM run")
            self._db.execute("INSERT INTO run VALUES (?, ?)", (seed, problem))

    def begin_call(self, call: int, outage: int | None) -> None:
        """Within a transaction. The rows from the `outage` on are to be made again."""
        self._create(map(_table_of_notes, _NOTES))
        self._db.execute("INSERT INTO calls (id, version) VALUES (?, ?)", (call, __version__))
        if outage is not None:
            for name in _NOTES:
                self._db.execute(f"DELETE FROM {name} WHERE evaluation >= ?", (outage,))
            self._db.execute("DELETE FROM evaluations WHERE id >= ?", (outage,))

    def put_row(
        self, call: int, leg: int, point: Array, outcome: Outcome, issued: int | None
    ) -> None:
        x, gradient = _blob(point), outcome.vector
        sizes = struct.pack(f"<{len(outcome.sizes)}I", *outcome.sizes)
        tail = (_blob(outcome.values), sizes, b"" if gradient is None else _blob(gradient))
        fields = (call, leg, x, outcome.cost, outcome.called, *tail)
        number = self._db.execute(
            f"INSERT INTO evaluations ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*fields, _checksum(*fields)),
        ).lastrowid
        for name, note in zip(_NOTES, (outcome.reason, issued), strict=True):
            if note is not None:
                self._db.execute(f"INSERT OR REPLACE INTO {name} VALUES (?, ?)", (number, note))

    def _decode(self, reason: str | None, number: int, *row: Any) -> Row:
        call, leg, x, cost, called, values, sizes, gradient, checksum = row
        cost = math.nan if cost is None else cost
        with contextlib.suppress(TypeError, struct.error):
            if _checksum(call, leg, x, cost, called, values, sizes, gradient) == checksum:
                counts = struct.unpack(f"<{len(sizes) // 4}I", sizes)
                slopes = _array(gradient) if gradient else None
                outcome = Outcome(cost, _array(values), counts, bool(called), slopes, reason)
                return Row(number, call, leg, _array(x).tobytes(), outcome)
        raise self.damaged(f"evaluation {number} fails its checksum")


def _table_of_notes(name: str) -> str:
    columns = f"evaluation INTEGER PRIMARY KEY, {_NOTES[name]} NOT NULL"
    return f"CREATE TABLE IF NOT EXISTS {name} ({columns})"


def _blob(values: Array) -> bytes:
    return values.astype("<f8", copy=False).tobytes()


def _array(blob: bytes) -> Array:
    return np.frombuffer(blob, "<f8").astype(np.float64) if blob else NO_VALUES


def _checksum(call: int, leg: int, x: bytes, cost: float, called: int, *tail: bytes) -> int:
    # SQLite stores any NaN as NULL, so its bits must not count.
    failed = cost != cost
    head = struct.pack("<qqd??", call, leg, 0.0 if failed else cost, failed, called)
    return zlib.crc32(b"".join((head, x, *tail)))
