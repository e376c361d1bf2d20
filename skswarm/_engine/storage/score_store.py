"""The tables of a hyperparameter search. docs/checkpoints.md describes them."""

import zlib
from pathlib import Path

from skswarm._engine.storage.database import Database

_TABLES = (
    "CREATE TABLE IF NOT EXISTS notes (search TEXT NOT NULL, name TEXT NOT NULL,"
    " value TEXT NOT NULL, PRIMARY KEY (search, name))",
    "CREATE TABLE IF NOT EXISTS scores (id INTEGER PRIMARY KEY, search TEXT NOT NULL,"
    " candidate TEXT NOT NULL, fold INTEGER NOT NULL, fit TEXT NOT NULL,"
    " checksum INTEGER NOT NULL, UNIQUE (search, candidate, fold))",
)


class ScoreStore(Database):
    """Any number of searches may use one file at once, since each has rows of its own."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, is_shared=True)
        try:
            self.is_blank()
            with self.writing(sync=True):
                if self._has_table("evaluations"):
                    raise ValueError(f"{self._name} is not from a search. Name another file.")
                self._create(_TABLES)
        except BaseException:
            self.close()
            raise

    def note(self, search: str, name: str, value: str) -> str:
        """Stores the value unless the note has one, and returns the one that stands."""
        with self.writing():
            self._db.execute("INSERT OR IGNORE INTO notes VALUES (?, ?, ?)", (search, name, value))
            query = "SELECT value FROM notes WHERE search = ? AND name = ?"
            return self._db.execute(query, (search, name)).fetchall()[0][0]

    def read(self, search: str) -> list[tuple[str, int, str]]:
        """The candidate, fold and fit of each row, in the order in which they finished."""
        query = "SELECT id, checksum, candidate, fold, fit FROM scores WHERE search = ? ORDER BY id"
        with self._explained():
            rows = self._db.execute(query, (search,)).fetchall()
        for number, checksum, *fields in rows:
            if checksum != _checksum(search, *fields):
                raise self.damaged(f"score {number} fails its checksum")
        return [row[2:] for row in rows]

    def put(self, search: str, candidate: str, fold: int, fit: str) -> None:
        fields = search, candidate, fold, fit
        with self.writing():
            self._db.execute(
                "INSERT OR REPLACE INTO scores VALUES (NULL, ?, ?, ?, ?, ?)",
                (*fields, _checksum(*fields)),
            )


def _checksum(*fields: object) -> int:
    return zlib.crc32("\0".join(map(str, fields)).encode())
