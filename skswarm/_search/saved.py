"""The scores that a search keeps in its checkpoint, and what it needs to take its path again."""

import contextlib
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from skswarm._caller import warn
from skswarm._engine.storage.database import before_outage
from skswarm._engine.storage.score_store import ScoreStore
from skswarm._search.digest import digest_of
from skswarm._search.fits import Fit, Job
from skswarm._search.folds import Folds


@contextlib.contextmanager
def open_saved(path: Path, folds: Folds) -> Iterator["Saved"]:
    data, unseen = digest_of(folds.data)
    digest, unseen_too = digest_of([data, folds.helpers])
    unseen += unseen_too
    with contextlib.closing(ScoreStore(path)) as store:
        saved = Saved(store, store.note(digest, "search", digest), folds)
        if folds.are_random:
            warn(
                f"cv shuffles without a seed, so checkpoint {str(path)!r} will be of no use to a "
                "later call, whose folds will differ. Give the splitter a random_state."
            )
        if unseen and saved.fits:
            warn(
                f"Scores come from checkpoint {str(path)!r}. skswarm could not inspect "
                f"{unseen[0]}, so it cannot tell whether that has changed. If so, name a new file."
            )
        try:
            yield saved
        finally:  # a scorer that counts its calls, say, is recognised in either state
            with contextlib.suppress(OSError):
                store.note(digest_of([data, folds.helpers])[0], "search", saved.search)


class Saved:
    def __init__(self, store: ScoreStore, search: str, folds: Folds) -> None:
        self._store, self.search, self._folds = store, search, folds
        rows = [((key, fold), json.loads(fit)) for key, fold, fit in store.read(search)]
        rows = rows[: before_outage([(fit["fit_error"] is None, True) for _, fit in rows])]
        self.fits: dict[tuple[str, int], Fit] = {job: fit for job, fit in rows if self._suits(fit)}

    def seed(self, fresh: int) -> int:
        """For a search without one: that of its first call."""
        return int(self._store.note(self.search, "seed", hex(fresh)), 16)

    def budgets(self, plan: Any, budget: int) -> list[int]:
        """The growing budgets that this plan has had, up to the first that covers `budget`."""
        name, budgets = digest_of(plan)[0], []
        for number in itertools.count():
            budgets.append(int(self._store.note(self.search, f"{name} {number}", str(budget))))
            if budgets[-1] >= budget:
                break
        return budgets

    def get(self, key: tuple[str, int]) -> Fit | None:
        if (fit := self.fits.get(key)) is not None and not self._folds.scores_train:
            fit.pop("train_scores", None)
        return fit

    def put(self, key: tuple[str, int], job: Job, fit: Fit) -> None:
        """The parameters are stored only for people to read."""
        about = {"params": repr(job.params), "error_score": str(self._folds.error_score)}
        self._store.put(self.search, *key, json.dumps(fit | about, default=float))

    def _suits(self, fit: Fit) -> bool:
        """Not if it lacks a score, or may hold an `error_score` that no longer applies."""
        if self._folds.scores_train and "train_scores" not in fit:
            return False
        parts = [fit["test_scores"], fit.get("train_scores", {})]
        scores = [
            s for part in parts for s in (part.values() if isinstance(part, dict) else [part])
        ]
        if (stored := fit["error_score"]) in ("raise", str(self._folds.error_score)):
            return True
        return not np.isclose(scores, float(stored), 0, 0, equal_nan=True).any()
