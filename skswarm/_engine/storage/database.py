"""Opens a checkpoint file safely, writes to it durably, and explains what goes wrong."""

import contextlib
import errno
import gc
import math
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from skswarm._engine.storage.lock import identity, writers_lock

FORMAT = 1
APPLICATION_ID = b"SKSW"
# Every write survives the death of the process. Waiting for the disk itself, against a power cut,
# may take this share of the run's time.
SYNC_SHARE = 0.01
READER_SECONDS, RETRY_SECONDS = 60, 5  # to wait for one, and between tries to open the log

# Files open in this process. Reading one by other means would release SQLite's lock on it.
_held: list[tuple[tuple[int, int], bool]] = []  # each with whether it is shared
_opening = threading.RLock()
# Failures in a row are an outage if there are this many, and earlier ones make them this unlikely.
OUTAGE_LENGTH, OUTAGE_CHANCE = 5, 1e-6


class Database:
    """An open file, which others may read. Unless both share it, no other run may open it."""

    def __init__(self, path: Path, is_shared: bool = False) -> None:
        self._name = f"checkpoint {str(path)!r}"
        self._opened, self._sync_seconds, self._syncing = time.perf_counter(), 0.0, True
        # One writer could not fold the log away while another has it open.
        self._has_log, self._next_try = False, math.inf if is_shared else 0.0
        patience = READER_SECONDS if is_shared else 0.2
        with _opening, self._explained(), contextlib.ExitStack() as undo:
            if path.exists() and not (is_shared and (identity(path), True) in _held):
                self._require_ours(path)
            if not is_shared:
                undo.enter_context(writers_lock(path))
            self._db = sqlite3.connect(
                path, timeout=patience, isolation_level=None, check_same_thread=False
            )
            undo.callback(self._db.close)
            self._db.execute("BEGIN IMMEDIATE")
            self._db.rollback()
            self._db.execute("PRAGMA fullfsync = ON")  # or else macOS does not wait for the disk
            undo.callback(self._fold_log)
            _held.append(held := (identity(path), is_shared))
            undo.callback(_held.remove, held)
            self.close = undo.pop_all().close

    def is_blank(self) -> bool:
        """Also checks the file's pages."""
        with self._explained():
            if self._db.execute("PRAGMA application_id").fetchone() == (0,):
                return True
            if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self.damaged("its pages do not fit together")
        return False

    def _has_table(self, name: str) -> bool:
        return bool(self._db.execute(f"PRAGMA table_info({name})").fetchall())

    def _create(self, tables: Iterable[str]) -> None:
        self._db.execute(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID)}")
        self._db.execute(f"PRAGMA user_version = {FORMAT}")
        for table in tables:
            self._db.execute(table)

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
                self._db.execute("BEGIN IMMEDIATE")
                yield
        self._sync_seconds += sync * (time.perf_counter() - start)
        if not self._has_log and start >= self._next_try:
            self._open_log()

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
        if identity(path) in dict(_held):
            gc.collect()  # the holder may be an abandoned run
            if identity(path) in dict(_held):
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


def before_outage(rows: list[tuple[bool, bool]]) -> int:
    """How many stored rows to keep, given whether each succeeded and whether it was tried."""
    good = [i for i, (has_succeeded, _) in enumerate(rows) if has_succeeded]
    end = good[-1] + 1 if good else 0
    before, streak = (sum(was_tried for _, was_tried in part) for part in (rows[:end], rows[end:]))
    chance = ((before - len(good) + 1) / (before + 2)) ** streak
    is_outage = streak >= OUTAGE_LENGTH and chance < OUTAGE_CHANCE if good else streak > 0
    return end if is_outage else len(rows)
