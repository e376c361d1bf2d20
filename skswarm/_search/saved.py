"""The scores that a search keeps in its checkpoint, and what it needs to take its path again."""

import contextlib
import json
import pickle
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import cloudpickle
import joblib
import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.recheck import find_change, has_few_values
from skswarm._engine.storage.database import before_outage
from skswarm._engine.storage.score_store import ScoreStore
from skswarm._migrations import searches as migrated
from skswarm._search.folds import Fit, Folds, Job
from skswarm._search.race import Place
from skswarm._types import Array

Fits: TypeAlias = dict[tuple[str, int], Fit]  # by candidate and fold

MOST_CHECKED = 3  # stored fits


@contextlib.contextmanager
def open_saved(path: Path, folds: Folds) -> Iterator["Saved"]:
    with contextlib.closing(ScoreStore(path)) as store:
        if folds.are_random:
            warn(
                f"cv shuffles without a seed, so checkpoint {str(path)!r} will be of no use to a "
                "later call, whose folds will differ. Give the splitter a random_state."
            )
        yield Saved(store, folds)


def digest_of(value: Any) -> str:
    try:
        return joblib.hash(value)
    except (pickle.PicklingError, TypeError, AttributeError):  # a lambda, or a local class
        return joblib.hash(cloudpickle.dumps(value))


@dataclass(eq=False)
class Series:
    """The fits of one version of the user's code."""

    fits: Fits
    name: str  # empty if no key ties it to these data; it is then checked harder, and never joined
    name_of: Callable[[dict[str, Any]], str] = digest_of  # a candidate


class Saved:
    """One key may have several series of scores, since no key shows an edit to the code.

    A series is trusted once one of its fits, made again, has given the same scores.
    """

    def __init__(self, store: ScoreStore, folds: Folds) -> None:
        self._store, self._folds, self._key = store, folds, f"{digest_of(folds.data)}/"
        self._series = ""  # that new fits join
        self._trusted: list[Series] = []
        own = [name for name in reversed(store.scores) if name.startswith(self._key)]
        self._unchecked = [Series(self._read(store.scores[name]), name) for name in own]
        for rows in migrated.unkeyed_series(store.scores):
            self._unchecked.append(Series(self._read(rows), "", migrated.name_of))
        self._defaults = migrated.unkeyed_notes(store.scores, store.notes)

    def seed(self, fresh: int) -> int:
        """For a search without one: that of its first call."""
        return int(self._store.note(self._key, "seed", self._defaults.get("seed", hex(fresh))), 16)

    def budget(self, plan: str, number: int, fresh: int) -> int:
        """One of the growing budgets that a plan has had."""
        value = self._defaults.get(str(number), str(fresh))
        return int(self._store.note(self._key, f"{plan} {number}", value))

    def find(self, jobs: Mapping[Place, Job]) -> dict[Place, Fit]:
        found: dict[Place, Fit] = {}
        for series in [*self._trusted, *self._unchecked]:
            keys = {
                p: (series.name_of(j.params), j.fold) for p, j in jobs.items() if p not in found
            }
            hits = {place: series.fits[key] for place, key in keys.items() if key in series.fits}
            if hits and series in self._unchecked:
                self._unchecked.remove(series)
                if not self._still_hold([(jobs[p], fit) for p, fit in hits.items()], series):
                    continue
                self._trusted.append(series)
                self._series = self._series or series.name
            found |= hits
        for fit in found.values() if not self._folds.scores_train else ():
            fit.pop("train_scores", None)
        return found

    def put(self, job: Job, fit: Fit) -> None:
        """The parameters are stored only for people to read."""
        self._series = self._series or self._key + uuid.uuid4().hex
        about = {"params": repr(job.params), "error_score": str(self._folds.error_score)}
        text = json.dumps(fit | about, default=float)
        self._store.put(self._series, digest_of(job.params), job.fold, text)

    def _read(self, stored: migrated.Rows) -> Fits:
        rows = [(key, fold, json.loads(fit)) for key, fold, fit in stored]
        rows = rows[: before_outage([(fit["fit_error"] is None, True) for *_, fit in rows])]
        return {(key, fold): fit for key, fold, fit in rows if self._suits(fit)}

    def _still_hold(self, hits: list[tuple[Job, Fit]], series: Series) -> bool:
        """The rarest scores go first, since a common one may come again by chance."""
        scores = [_scores(fit)[0] for fit in series.fits.values()]
        usable = [(job, _scores(fit)) for job, fit in hits if np.isfinite(_scores(fit)[0])]
        usable.sort(key=lambda hit: (scores.count(hit[1][0]), -hit[1][0]))
        if not (chosen := usable[:MOST_CHECKED]):
            return False

        def evaluate(rows: list[int]) -> list[Array]:
            made = dict(self._folds.run([chosen[row][0] for row in rows]))
            return [_scores(made[number]) for number in range(len(rows))]

        first = list(range(1 if series.name else len(chosen)))
        stored, is_patient = [values for _, values in chosen], has_few_values(scores)
        return find_change(stored, evaluate, [first], is_patient=is_patient) is None

    def _suits(self, fit: Fit) -> bool:
        """Not if it lacks a score, or may hold an `error_score` that no longer applies."""
        if self._folds.scores_train and "train_scores" not in fit:
            return False
        if (stored := fit["error_score"]) in ("raise", str(self._folds.error_score)):
            return True
        scores = _listed(fit["test_scores"]) + _listed(fit.get("train_scores", {}))
        return not np.isclose(scores, float(stored), 0, 0, equal_nan=True).any()


def _scores(fit: Fit) -> Array:
    return np.array(_listed(fit["test_scores"]) if fit["fit_error"] is None else [np.nan], float)


def _listed(scores: Any) -> list[float]:
    return [scores[name] for name in sorted(scores)] if isinstance(scores, dict) else [scores]
