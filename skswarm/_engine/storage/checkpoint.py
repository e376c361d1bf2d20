"""The cache of evaluations, kept in a file so that a run can be replayed against it."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.storage.cache import Cache, Entry, sample_key
from skswarm._engine.storage.database import before_outage
from skswarm._engine.storage.signature import signature_of
from skswarm._engine.storage.store import Contents, Store
from skswarm._types import Array


class Checkpoint(Cache):
    """Reads an existing file at once, and writes nothing before `begin`."""

    def __init__(self, path: Path, problem: PosedProblem, entropy: int, seeded: bool) -> None:
        super().__init__()
        self.entropy = entropy  # replaced by the file's unless `seeded`
        self._path, self._problem, self._signature = path, problem, signature_of(problem)
        self._name = f"checkpoint {str(path)!r}"
        self._store: Store | None = None
        self._ready = self._has_saved = False
        self._call = 1
        self._outage_start: int | None = None  # the first of the rows that are to be made again
        if not path.exists():
            return
        self._store = Store(path)
        try:
            contents = self._store.read(defers_vectors=problem.is_fit)
            if contents is not None:
                self._load(self._store, contents, seeded)
        except BaseException:
            self._store.close()
            raise

    def begin(self) -> None:
        if self._ready:
            return
        if self._store is None:
            self._store = Store(self._path)
            if self._store.read() is not None:
                raise self._store.in_use()
        self._store.initialize(hex(self.entropy), json.dumps(self._signature))
        self._ready = True

    def save(self, entries: Iterable[Entry], issued: int | None = None) -> None:
        store = self._store
        assert store is not None
        with store.transaction():
            if not self._has_saved:
                store.begin_call(self._call, self._outage_start)
            for entry in entries:
                store.put_row(self._call, self.leg, self.point_of(entry.key), entry, issued)
        self._has_saved = True

    def confirm(self, x: Array) -> None:
        if self._store is not None and self._has_saved:
            self._store.confirm(x + 0.0)

    def close(self) -> None:
        store, self._store = self._store, None
        if store is not None:
            store.close()

    def _load(self, store: Store, contents: Contents, seeded: bool) -> None:
        try:
            entropy, signature = int(contents.seed, 16), dict(json.loads(contents.problem))
        except (TypeError, ValueError):
            raise store.damaged("its problem cannot be read") from None
        differing = [
            part
            for part in self._signature | signature
            if signature.get(part) != self._signature.get(part)
        ]
        if not contents.rows and (differing or seeded):
            return  # nothing to lose, so it is begun afresh
        if differing:
            raise ValueError(
                f"{self._name} is from a different problem: it differs in {differing[0]}. "
                "Name a new file, or restore the problem."
            )
        self._ready = True
        self._call = contents.last_call + 1
        if not seeded:
            self.entropy = entropy
        legs: dict[int, dict[bytes, Outcome]] = {}
        size = len(self._problem.variables.template)
        rows = contents.rows
        kept = rows[: before_outage([(r.outcome.cost < math.inf, r.outcome.called) for r in rows])]
        if retried := contents.rows[len(kept) :]:
            self._outage_start, self.retried = retried[0].number, len(retried)
        keeps_vectors = self._problem.is_fit or self._problem.simulation.returns_costs
        samples = Counter[bytes]()
        for number, leg, key, outcome, _ in kept:
            samples[key] += 1
            key = sample_key(key, samples[key] - 1)
            if number in contents.issued:
                self.issued[key] = contents.issued[number]
            if not (outcome.vector is None or keeps_vectors) and (
                len(outcome.vector) != size or not self._problem.simulation.returns_gradient
            ):
                outcome = outcome._replace(vector=None)
            legs.setdefault(leg, {})[key] = outcome
        self.load(legs)
