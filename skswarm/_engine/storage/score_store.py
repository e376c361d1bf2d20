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
        # By search, in the order of their writing. A row is a candidate, a fold and its fit.
        self.scores: dict[str, list[tuple[str, int, str]]] = {}
        self.notes: dict[str, dict[str, str]] = {}
        try:
            if self.is_blank():
                with self.transaction():
                    self._create(_TABLES)
            else:
                self._read()
        except BaseException:
            self.close()
            raise

    def _read(self) -> None:
        with self._explained():
            if self._has_table("evaluations"):
                raise ValueError(f"{self._name} is not from a search. Name another file.")
            query = "SELECT id, checksum, search, candidate, fold, fit FROM scores ORDER BY id"
            rows = self._db.execute(query).fetchall()
            notes = self._db.execute("SELECT * FROM notes ORDER BY rowid").fetchall()
        for number, checksum, search, *fields in rows:
            if checksum != _checksum(search, *fields):
                raise self.damaged(f"score {number} fails its checksum")
            self.scores.setdefault(search, []).append(tuple(fields))
        for search, name, value in notes:
            self.notes.setdefault(search, {})[name] = value

    def note(self, search: str, name: str, value: str) -> str:
        """Stores the value unless the note has one, and returns the one that stands."""
        if name not in (notes := self.notes.setdefault(search, {})):
            notes[name] = value
            self._insert("INSERT OR IGNORE INTO notes VALUES (?, ?, ?)", search, name, value)
        return notes[name]

    def put(self, search: str, candidate: str, fold: int, fit: str) -> None:
        fields = search, candidate, fold, fit
        statement = "INSERT OR REPLACE INTO scores VALUES (NULL, ?, ?, ?, ?, ?)"
        self._insert(statement, *fields, _checksum(*fields))

    def _insert(self, statement: str, *values: object) -> None:
        with self.transaction():
            self._db.execute(statement, values)


def _checksum(*fields: object) -> int:
    return zlib.crc32("\0".join(map(str, fields)).encode())
