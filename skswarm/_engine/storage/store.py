"""A run's tables. docs/checkpoints.md describes format 1, which every release must read."""

import contextlib
import functools
import json
import math
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np

from skswarm._engine.problem.outcome import NO_VALUES, Outcome
from skswarm._engine.problem.outputs import Form
from skswarm._engine.storage.cache import Entry
from skswarm._engine.storage.database import Database
from skswarm._migrations.checkpoints import Notes, notes_on_evaluations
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
_NOTES = {
    "failures": "reason TEXT NOT NULL",
    "arrivals": "issued INTEGER NOT NULL",
    "details": "stage TEXT NOT NULL, seconds REAL, maxcv REAL, feasible INTEGER NOT NULL,"
    " names TEXT, outputs BLOB NOT NULL, checksum INTEGER NOT NULL",
}
_NO_DETAILS = None, None, None, False, None, b"", 0
_COLUMNS = "call, leg, x, cost, called, constraints, sizes, gradient, checksum"


class Row(NamedTuple):
    number: int
    leg: int
    key: bytes
    outcome: Outcome
    verdict: tuple[str, float, bool] | None  # the stage, maxcv, and whether it is feasible


class Contents(NamedTuple):
    seed: str
    problem: str
    last_call: int
    rows: list[Row]
    issued: dict[int, int]  # by the row's number


class DeferredVector:
    """A row's vector, which is read whenever NumPy asks for it while the file is open."""

    def __init__(self, store: "Store", number: int) -> None:
        self._store, self._number = store, number

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self._store.vector(self._number)


class Store(Database):
    def read(self, defers_vectors: bool = False) -> Contents | None:
        """Everything in the file, checked; None if it is blank."""
        if self.is_blank():
            return None
        with self._explained(), self._db:
            self._db.execute("BEGIN")  # a run may be writing
            if self.is_of_search():
                raise ValueError(f"{self._name} belongs to a SwarmSearchCV. Name another file.")
            runs = self._db.execute("SELECT seed, problem FROM run").fetchall()
            calls = self._db.execute("SELECT id FROM calls").fetchall()
            reasons, arrivals, details = (notes_on_evaluations(self._db, name) for name in _NOTES)
            rows = self._db.execute(f"SELECT id, {_COLUMNS} FROM evaluations ORDER BY id")
            with contextlib.closing(rows):
                decoded = [self._decode(reasons, details, defers_vectors, *row) for row in rows]
        issued = {number: count for number, (count,) in arrivals.items()}
        if len(runs) != 1:
            raise self.damaged("its problem is missing")
        seed, problem = runs[0]
        return Contents(seed, problem, max(calls, default=(0,))[0], decoded, issued)

    def vector(self, number: int) -> Array:
        with self._explained():
            found = self._db.execute("SELECT gradient FROM evaluations WHERE id = ?", (number,))
            return _array(found.fetchall()[0][0])

    def is_of_search(self) -> bool:
        with self._explained():
            return self._has_table("scores")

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

    def put_row(self, call: int, leg: int, point: Array, entry: Entry, issued: int | None) -> None:
        outcome = entry.outcome
        x, gradient = _blob(point), outcome.vector
        sizes = struct.pack(f"<{len(outcome.sizes)}I", *outcome.sizes)
        tail = (_blob(outcome.values), sizes, b"" if gradient is None else _blob(gradient))
        fields = (call, leg, x, outcome.cost, outcome.called, *tail)
        number = self._db.execute(
            f"INSERT INTO evaluations ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*fields, _checksum(*fields)),
        ).lastrowid
        form, outputs = outcome.outputs or (None, NO_VALUES)
        names, packed = json.dumps(form) if form else None, _blob(outputs)
        details = entry.stage, outcome.seconds, entry.maxcv, entry.breach == 0, names, packed
        notes = (outcome.reason,), (issued,), (*details, _checksum_of_outputs(names, packed))
        for name, note in zip(_NOTES, notes, strict=True):
            if note[0] is not None:
                marks = ", ?" * len(note)
                self._db.execute(
                    f"INSERT OR REPLACE INTO {name} VALUES (?{marks})", (number, *note)
                )

    def confirm(self, point: Array) -> None:
        rows = "SELECT id FROM evaluations WHERE x = ? ORDER BY id DESC LIMIT 1"
        with self.transaction():
            change = f"UPDATE details SET feasible = 1 WHERE evaluation = ({rows})"
            self._db.execute(change, (_blob(point),))

    def _decode(self, reasons: Notes, details: Notes, defers: bool, number: int, *row: Any) -> Row:
        call, leg, x, cost, called, values, sizes, gradient, checksum = row
        cost, (reason,) = _number(cost), reasons.get(number, (None,))
        stage, seconds, maxcv, feasible, names, outputs, check = details.get(number, _NO_DETAILS)
        with contextlib.suppress(TypeError, struct.error):
            own = _checksum(call, leg, x, cost, called, values, sizes, gradient)
            if (own, _checksum_of_outputs(names, outputs)) == (checksum, check):
                counts = struct.unpack(f"<{len(sizes) // 4}I", sizes)
                head = cost, _array(values), counts, bool(called)
                slopes: Any = None
                if gradient:
                    slopes = DeferredVector(self, number) if defers else _array(gradient)
                named = names and (_form(names), _array(outputs))
                outcome = Outcome(*head, slopes, reason, named or None, _number(seconds))
                verdict = None if stage is None else (stage, _number(maxcv), bool(feasible))
                return Row(number, leg, _array(x).tobytes(), outcome, verdict)
        raise self.damaged(f"evaluation {number} fails its checksum")


def _table_of_notes(name: str) -> str:
    return f"CREATE TABLE IF NOT EXISTS {name} (evaluation INTEGER PRIMARY KEY, {_NOTES[name]})"


@functools.lru_cache(64)
def _form(names: str) -> Form:
    return tuple((name, tuple(shape)) for name, shape in json.loads(names))


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _checksum_of_outputs(names: str | None, outputs: bytes) -> int:
    return zlib.crc32(str(names or "").encode() + outputs)


def _blob(values: Array) -> bytes:
    return values.astype("<f8", copy=False).tobytes()


def _array(blob: bytes) -> Array:
    return np.frombuffer(blob, "<f8").astype(np.float64) if blob else NO_VALUES


def _checksum(call: int, leg: int, x: bytes, cost: float, called: int, *tail: bytes) -> int:
    # SQLite stores any NaN as NULL, so its bits must not count.
    failed = cost != cost
    head = struct.pack("<qqd??", call, leg, 0.0 if failed else cost, failed, called)
    return zlib.crc32(b"".join((head, x, *tail)))
