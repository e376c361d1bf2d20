"""Keeps a second run from a checkpoint, while anyone may read it.

The lock is on an empty database beside the file. SQLite's locks work on every system, and end with
their process.
"""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path


def identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


@contextlib.contextmanager
def writers_lock(checkpoint: Path) -> Iterator[None]:
    """Raises SQLite's error if another process holds it."""
    path = Path(f"{checkpoint.resolve()}-lock")
    while (lock := _acquire(path)) is None:
        pass
    try:
        yield
    finally:
        # POSIX must remove the file while it is locked, and Windows can only afterwards.
        try:
            path.unlink()
        except OSError:
            lock.close()
            with contextlib.suppress(OSError):
                path.unlink()
        lock.close()


def _acquire(path: Path) -> sqlite3.Connection | None:
    """None if the last holder removed the file meanwhile, so that the lock would guard nothing."""
    with contextlib.ExitStack() as undo, contextlib.suppress(FileNotFoundError):
        lock = sqlite3.connect(path, timeout=0.2, isolation_level=None, check_same_thread=False)
        undo.callback(lock.close)
        opened = identity(path)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        if identity(path) == opened:
            undo.pop_all()
            return lock
    return None
