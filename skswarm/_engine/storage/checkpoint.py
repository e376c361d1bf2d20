"""The cache of evaluations, kept in a file so that a run can be replayed against it."""

import contextlib
import json
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from skswarm._caller import warn
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.storage.cache import Cache, Entry, sample_key
from skswarm._engine.storage.database import before_outage
from skswarm._engine.storage.fingerprint import Fingerprint, fingerprint, matches
from skswarm._engine.storage.signature import signature_of
from skswarm._engine.storage.store import Contents, Store


class Checkpoint(Cache):
    """Reads an existing file at once, and writes nothing before `begin`."""

    def __init__(
        self, path: Path, problem: PosedProblem, entropy: int, seeded: bool, is_noisy: bool
    ) -> None:
        super().__init__(is_noisy)
        self.entropy = entropy  # replaced by the file's unless `seeded`
        self._path, self._problem, self._signature = path, problem, signature_of(problem)
        self._name = f"checkpoint {str(path)!r}"
        self._unseen: list[str] = []
        self._fingerprint = self._take_fingerprint()
        self._store: Store | None = None
        self._ready = self._has_saved = False
        self._call = 1
        self._doubtful: set[bytes] = set()  # stored by an objective that looked different
        self._loaded: set[bytes] = set()
        self._outage_start: int | None = None  # the first of the rows that are to be made again
        if not path.exists():
            return
        self._store = Store(path)
        try:
            contents = self._store.read()
            if contents is not None:
                self._load(self._store, contents, seeded)
        except BaseException:
            self._store.close()
            raise

    def begin(self) -> None:
        if self._store is not None and self._outage_start is not None:
            self._store.delete_from(self._outage_start)
            self._outage_start = None
        if self._ready:
            return
        if self._store is None:
            self._store = Store(self._path)
            if self._store.read() is not None:
                raise self._store.in_use()
        self._store.initialize(hex(self.entropy), json.dumps(self._signature))
        self._ready = True

    def save(self, entries: Sequence[Entry], issued: int | None = None) -> None:
        assert self._store is not None
        with self._store.writing():
            if not self._has_saved:
                self._store.put_call(self._call, self._fingerprint or (None, None, None))
            for key, outcome in entries:
                self._store.put_row(self._call, self.leg, self.point_of(key), outcome, issued)
        self._has_saved = True

    def review(self, *best: bytes) -> None:
        if not self._doubtful.isdisjoint(best):
            warn(
                f"The answer comes from {self._name}, and was stored when fun, the constraints or "
                "the values that they use were not the same as now. If the costs have changed, "
                "the answer is wrong: name a new file."
            )
        elif self._unseen and not self._loaded.isdisjoint(best):
            warn(
                f"The answer comes from {self._name}. skswarm could not inspect {self._unseen[0]} "
                "in fun, args or constraints, so it cannot tell whether that has changed. If it "
                "has, name a new file."
            )

    def close(self) -> None:
        store, self._store = self._store, None
        if store is None:
            return
        with contextlib.closing(store), contextlib.suppress(OSError):
            if self._has_saved:
                # An objective that counts its calls, say, is recognised in either state.
                pairs = zip(self._fingerprint or (), self._take_fingerprint() or (), strict=True)
                both = [" ".join(dict.fromkeys(pair)) for pair in pairs]
                with store.writing(sync=True):
                    store.put_call(self._call, both or (None, None, None))

    def _take_fingerprint(self) -> Fingerprint | None:
        if self._problem.simulation.fun is None:
            return None
        digests, self._unseen = fingerprint(self._problem)
        return digests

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
        self._call = max([0, *contents.calls, *(row.call for row in contents.rows)]) + 1
        if not seeded:
            self.entropy = entropy
        changed = self._changed_calls(contents)
        legs: dict[int, dict[bytes, Outcome]] = {}
        size = len(self._problem.variables.template)
        rows = contents.rows
        kept = rows[: before_outage([(r.outcome.cost < math.inf, r.outcome.called) for r in rows])]
        if retried := contents.rows[len(kept) :]:
            self._outage_start, self.retried = retried[0].number, len(retried)
        self._loaded = {row.key for row in kept} if self._unseen else set()
        keeps_vectors = self._problem.is_fit or self._problem.simulation.returns_costs
        samples = Counter[bytes]()
        for number, call, leg, key, outcome in kept:
            if call in changed:
                self._doubtful.add(key)
            if self._is_noisy:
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

    def _changed_calls(self, contents: Contents) -> set[int]:
        """Refuse other args and warn of other code. Returns the calls that are merely in doubt."""
        if self._fingerprint is None:
            return set()
        code, data, args = (
            {
                call: matches(digest, str(known[i]))
                for call, known in contents.calls.items()
                if known[i]
            }
            for i, digest in enumerate(self._fingerprint)
        )
        if args and not any(args.values()):
            raise ValueError(
                f"{self._name} is from a different problem, with other numbers in args. Name a new "
                "file. If they do not affect the costs, clear the record of them with the SQL "
                "statement: UPDATE calls SET args = NULL"
            )
        if code and not code[max(code)]:
            warn(
                f"The code of fun or of a constraint has changed since {self._name} was written. "
                "The stored costs are used all the same. If they no longer hold, name a new file."
            )
            return set()
        return {call for same in (code, data) for call in same if not same[call]}
