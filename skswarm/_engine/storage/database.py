"""Opens a checkpoint file safely, writes to it durably, and explains what goes wrong."""

import contextlib
import errno
import gc
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

FORMAT = 1
APPLICATION_ID = b"SKSW"
# A write waits for the disk, against a power cut, unless the whole file is younger than this.
UNSYNCED_SECONDS, SYNCED = 10, "FULL"
READER_SECONDS = 60  # that a write waits for another program
# Failures in a row are an outage if there are this many, and earlier ones make them this unlikely.
OUTAGE_LENGTH, OUTAGE_CHANCE = 5, 1e-6

# Closing a file drops all of the process's locks on it, so no header is read during a transaction.
_using = threading.RLock()


class Database:
    """An open file, which others may read. Unless it `is_shared`, no other run may open it.

    It has SQLite's ordinary journal. A write-ahead log needs shared memory, and loses its rows if
    the script so much as copies the file.
    """

    def __init__(self, path: Path, is_shared: bool = False) -> None:
        self._name = f"checkpoint {str(path)!r}"
        self._sync_from = time.monotonic() + (0 if path.exists() else UNSYNCED_SECONDS)
        self._synchronous = ""
        with self._explained(), contextlib.ExitStack() as undo:
            if path.exists():
                self._require_ours(path)
            self._db = sqlite3.connect(
                path, timeout=READER_SECONDS, isolation_level=None, check_same_thread=False
            )
            undo.callback(self._db.close)
            if not is_shared:
                undo.enter_context(self._locked(Path(f"{path.resolve()}-lock")))
            self.close = undo.pop_all().close

    def is_blank(self) -> bool:
        """Also checks the file's pages."""
        with self._explained():
            if self._db.execute("PRAGMA application_id").fetchone() == (0,):
                return True
            if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self.damaged("its pages do not fit together")
        return False

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """All of it reaches the file, or none."""
        synchronous = SYNCED if time.monotonic() >= self._sync_from else "OFF"
        with self._explained(writing=True), self._db:
            if synchronous != self._synchronous:
                self._db.execute("PRAGMA journal_mode = DELETE")
                self._db.execute("PRAGMA fullfsync = ON")  # which macOS needs
                self._db.execute(f"PRAGMA synchronous = {synchronous}")
                self._synchronous = synchronous
            self._db.execute("BEGIN IMMEDIATE")
            yield

    @contextlib.contextmanager
    def _locked(self, path: Path) -> Iterator[None]:
        import filelock  # a search has no use for it

        lock = filelock.FileLock(path, timeout=0.2, thread_local=False)
        try:
            lock.acquire()
        except filelock.Timeout:
            gc.collect()  # the holder may be an abandoned run
            try:
                lock.acquire()
            except filelock.Timeout:
                raise self.in_use() from None
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # on Windows, the release removes it
                path.unlink()
            lock.release()

    def _has_table(self, name: str) -> bool:
        return bool(self._db.execute(f"PRAGMA table_info({name})").fetchall())

    def _create(self, tables: Iterable[str]) -> None:
        self._db.execute(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID)}")
        self._db.execute(f"PRAGMA user_version = {FORMAT}")
        for table in tables:
            self._db.execute(table)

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
            with _using:
                yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise RuntimeError(
                    f"Another program has kept {self._name} locked for {READER_SECONDS} seconds. "
                    "Close it there and repeat the call; the evaluations stored so far are kept."
                ) from None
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
