"""The checkpoint file. docs/checkpoints.md describes format 1, which every release must read."""

import contextlib
import errno
import gc
import math
import sqlite3
import struct
import threading
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from skswarm._engine.problem.outcome import NO_VALUES, Outcome
from skswarm._engine.storage.lock import identity, writers_lock
from skswarm._types import Array
from skswarm._version import __version__

FORMAT = 1
APPLICATION_ID = b"SKSW"
# Every write survives the death of the process. Waiting for the disk itself, against a power cut,
# may take this share of the run's time.
SYNC_SHARE = 0.01
READER_SECONDS, RETRY_SECONDS = 60, 5  # to wait for one, and between tries to open the log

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
# Facts about some of the evaluations. Older files lack these tables.
_NOTES = {"failures": "reason TEXT", "arrivals": "issued INTEGER"}
_COLUMNS = "call, leg, x, cost, called, constraints, sizes, gradient, checksum"

# Files open in this process. Reading one by other means would release SQLite's lock on it.
_held: set[tuple[int, int]] = set()
_opening = threading.RLock()


class Row(NamedTuple):
    number: int
    call: int
    leg: int
    key: bytes
    outcome: Outcome


class Contents(NamedTuple):
    seed: str
    problem: str
    calls: dict[int, tuple[str | None, ...]]  # the fingerprints: code, data and args
    rows: list[Row]
    issued: dict[int, int]  # by the row's number


class Store:
    """An open file, which others may read but no other run may open until `close`."""

    def __init__(self, path: Path) -> None:
        self._name = f"checkpoint {str(path)!r}"
        self._opened, self._sync_seconds, self._syncing = time.perf_counter(), 0.0, True
        self._has_log, self._next_try = False, 0.0
        with _opening, self._explained(), contextlib.ExitStack() as undo:
            if path.exists():
                self._require_ours(path)
            undo.enter_context(writers_lock(path))
            self._db = sqlite3.connect(
                path, timeout=0.2, isolation_level=None, check_same_thread=False
            )
            undo.callback(self._db.close)
            self._db.execute("BEGIN IMMEDIATE")
            self._db.rollback()
            self._db.execute("PRAGMA fullfsync = ON")  # or else macOS does not wait for the disk
            undo.callback(self._fold_log)
            _held.add(held := identity(path))
            undo.callback(_held.discard, held)
            self.close = undo.pop_all().close

    def read(self) -> Contents | None:
        """Everything in the file, checked; None if it is blank."""
        with self._explained():
            if self._db.execute("PRAGMA application_id").fetchone() == (0,):
                return None
            if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self.damaged("its pages do not fit together")
            runs = self._db.execute("SELECT seed, problem FROM run").fetchall()
            calls = self._db.execute("SELECT id, code, data, args FROM calls").fetchall()
            reasons, issued = map(self._notes, _NOTES)
            rows = self._db.execute(f"SELECT id, {_COLUMNS} FROM evaluations ORDER BY id")
            with contextlib.closing(rows):
                decoded = [self._decode(reasons.get(row[0]), *row) for row in rows]
        if len(runs) != 1:
            raise self.damaged("its problem is missing")
        seed, problem = runs[0]
        return Contents(seed, problem, {call[0]: call[1:] for call in calls}, decoded, issued)

    def initialize(self, seed: str, problem: str) -> None:
        with self.writing(sync=True):
            self._db.execute(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID)}")
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
            for table in (*_TABLES, *map(_table_of_notes, _NOTES)):
                self._db.execute(table)
            self._db.execute("DELETE FROM calls")
            self._db.execute("DELETE FROM run")
            self._db.execute("INSERT INTO run VALUES (?, ?)", (seed, problem))

    def put_call(self, call: int, fingerprints: Sequence[str | None]) -> None:
        values = (call, __version__, *fingerprints)
        self._db.execute("INSERT OR REPLACE INTO calls VALUES (?, ?, ?, ?, ?)", values)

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
                self._db.execute(_table_of_notes(name))
                self._db.execute(f"INSERT OR REPLACE INTO {name} VALUES (?, ?)", (number, note))

    def delete_from(self, number: int) -> None:
        with self.writing(sync=True):
            for name in _NOTES:
                self._db.execute(_table_of_notes(name))
                self._db.execute(f"DELETE FROM {name} WHERE evaluation >= ?", (number,))
            self._db.execute("DELETE FROM evaluations WHERE id >= ?", (number,))

    @contextlib.contextmanager
    def writing(self, sync: bool = False) -> Iterator[None]:
        """One transaction: all of it reaches the file, or none."""
        start = time.perf_counter()
        sync = sync or self._sync_seconds < SYNC_SHARE * (start - self._opened)
        with self._explained(writing=True):
            if not self._has_log:
                self._db.execute(f"PRAGMA busy_timeout = {READER_SECONDS * 1000}")
            if sync != self._syncing:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
                self._syncing = sync
            with self._db:
                self._db.execute("BEGIN")
                yield
        self._sync_seconds += sync * (time.perf_counter() - start)
        if not self._has_log and start >= self._next_try:
            self._open_log()

    def _notes(self, name: str) -> dict[int, Any]:
        is_there = self._db.execute(f"PRAGMA table_info({name})").fetchall()
        return dict(self._db.execute(f"SELECT * FROM {name}") if is_there else ())

    def _open_log(self) -> None:
        """With a write-ahead log, readers and the run never wait for each other."""
        with contextlib.suppress(sqlite3.Error):  # as while a reader is at work
            self._db.execute("PRAGMA busy_timeout = 200")
            self._has_log = self._db.execute("PRAGMA journal_mode = WAL").fetchone() == ("wal",)
        self._next_try = time.perf_counter() + RETRY_SECONDS

    def _fold_log(self) -> None:
        """Leave one file. If a reader still has it open, the last to close it does that."""
        if self._has_log:
            with contextlib.suppress(sqlite3.Error):
                self._db.execute("PRAGMA busy_timeout = 200")
                self._db.execute("PRAGMA journal_mode = DELETE")

    def damaged(self, detail: object) -> ValueError:
        return ValueError(
            f"{self._name} is damaged: {detail}. Restore a copy, or name a new file to start again."
        )

    def in_use(self) -> RuntimeError:
        return RuntimeError(
            f"{self._name} is in use by another run. Name another file, or let that run end; "
            "an unfinished ask/tell run holds its file until it is deleted."
        )

    def _require_ours(self, path: Path) -> None:
        """Judged from the header, as SQLite may write to any database that it opens."""
        if identity(path) in _held:
            gc.collect()  # the holder may be an abandoned run
            if identity(path) in _held:
                raise self.in_use()
        if not path.is_file():
            raise ValueError(f"{self._name} is not a file. Name one, such as 'run.db'.")
        with path.open("rb") as file:
            header = file.read(100)
        if not header:
            return
        if not header.startswith(b"SQLite format 3\0") or header[68:72] != APPLICATION_ID:
            raise ValueError(
                f"{self._name} is not a skswarm checkpoint, or is damaged. Name another file."
            )
        version = int.from_bytes(header[60:64])
        if version > FORMAT:
            raise ValueError(
                f"{self._name} has the newer format {version}, and this release reads up to "
                f"{FORMAT}. Upgrade skswarm, or name another file."
            )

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

    @contextlib.contextmanager
    def _explained(self, writing: bool = False) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise self.in_use() from None
            if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
                raise OSError(
                    f"{self._name} cannot be written: {error}. Check that its folder exists, "
                    "and that both may be written to."
                ) from None
            if writing or code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise OSError(
                    errno.ENOSPC if code == sqlite3.SQLITE_FULL else errno.EIO,
                    f"{self._name} cannot be written: {error}. If the disk is full, make room "
                    "and repeat the call; the evaluations stored so far are kept.",
                ) from None
            raise self.damaged(error) from None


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
