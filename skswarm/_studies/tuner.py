"""The search that `self_tune` runs (Schlauwitz and Musilek 2021, section 3)."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import clone

from skswarm._engine.asktell import Run
from skswarm._methods.base import Optimizer
from skswarm._space.declared import read_named
from skswarm._space.hypercube import latin_hypercube
from skswarm._studies.comparison import mean_and_std
from skswarm._studies.protocol import Protocol, cost_of
from skswarm._studies.runner import Runner
from skswarm._types import Array

Point: TypeAlias = tuple[float, ...]  # flat

SOLVED = 1e-8  # errors far below this all score alike
MOST_BARREN_STARTS = 5
LEADERS_IN_BOX = 3
LEAST_REACH = 0.1  # of a range, so that the search can still move once its best points agree


class Tuner:
    def __init__(
        self,
        optimizer: Optimizer,
        bounds: dict[str, Any],
        protocol: Protocol,
        runner: Runner,
        trials: int,
    ) -> None:
        self.optimizer, self.protocol, self.runner = optimizer, protocol, runner
        self.layout, _ = read_named(None, bounds)
        self.lower, self.upper, self.whole = map(self.layout.flat, ("lower", "upper", "whole"))
        self.trials = trials
        self.rng = np.random.default_rng(protocol.entropy)
        self.size = min(max(trials // 20, 5), 20)  # the paper tunes with five particles
        self.settings: list[dict[str, Any]] = []
        self.scores: list[float] = []
        self.known: dict[Point, float] = {}
        self.baseline: Array | None = None  # the levels of the first setting with no failed run
        self.complaint = ""

    @property
    def left(self) -> int:
        return self.trials - len(self.scores)

    def search(self) -> Iterator[None]:
        """Yields after each batch of trials."""
        start = {name: getattr(self.optimizer, name) for name in self.layout.blocks}
        self._try([start])
        if not any(value is None for value in start.values()):
            self.known[tuple(self.layout.flatten("optimizer", start))] = self.scores[0]
        yield
        self._score_points(self._spread())
        yield
        barren = 0
        while self.left and barren < MOST_BARREN_STARTS:
            left, record = self.left, min(self.scores)
            # A rule's parameters are fixed for a run, so adopting better ones takes a new run.
            run = self._start()
            while not run.done and self.left and min(self.scores) == record:
                run.tell(self._score_points([tuple(point) for point in run.ask()]))
                yield
            if self.left == left:  # stuck among the best points
                self._score_points(self._spread())
                yield
            barren = barren + 1 if self.left == left else 0

    def outcome(self) -> Optimizer:
        scores = np.array(self.scores)
        if not np.isfinite(scores).any():
            raise RuntimeError(
                f"Every setting had a failed run, so none can be chosen. One said: {self.complaint}"
            )
        tuned: Any = self._configured(self.settings[scores.argmin()])
        tuned.tuning_ = {
            "score": scores,
            "adopted": np.r_[True, scores[1:] < np.minimum.accumulate(scores)[:-1]],
            **{name: [setting[name] for setting in self.settings] for name in self.layout.blocks},
        }
        return tuned

    def _start(self) -> Run:
        """A run of the best setting so far, from the best points so far."""
        leaders = sorted(self.known, key=self.known.__getitem__)[: self.size]
        # A new run's first steps are as wide as its box, and there are few trials to spare.
        bounds = self._around(leaders[:LEADERS_IN_BOX])
        arguments = {
            "bounds": bounds,
            "x0": np.clip(leaders, *np.transpose(bounds)),
            "integrality": self.whole,
            "maxfev": self.left + self.size,
            "rng": self.rng,
        }
        best = self.settings[int(np.argmin(self.scores))]
        small = {"population_size": self.size} if hasattr(self.optimizer, "population_size") else {}
        # What suits the problems may not be allowed with so few members, or so few variables.
        for setting in (best | small, best):
            with contextlib.suppress(ValueError):
                return self._configured(setting).start(**arguments)
        return type(self.optimizer)().start(**arguments)

    def _spread(self) -> list[Point]:
        """A Latin hypercube of points in the box."""
        shares = latin_hypercube(self.size, len(self.lower), self.rng)
        points = self.lower + shares * (self.upper - self.lower)
        return [tuple(point) for point in np.where(self.whole, points.round(), points)]

    def _around(self, points: list[Point]) -> list[tuple[float, float]]:
        """The part of the box that is centred on the first point and holds the others."""
        centre, width = np.clip(points[0], self.lower, self.upper), self.upper - self.lower
        reach = np.maximum(np.abs(points - centre).max(axis=0), LEAST_REACH * width)
        reach = np.where(self.whole, np.ceil(reach), reach)
        ends = np.maximum(centre - reach, self.lower), np.minimum(centre + reach, self.upper)
        return list(zip(*ends, strict=True))

    def _score_points(self, points: list[Point]) -> list[float]:
        """Neither a point met before nor one that the method refuses takes a trial."""
        new: dict[Point, dict[str, Any]] = {}
        for point in points:
            if point not in self.known and len(new) < self.left:
                setting = {
                    name: tuple(value.tolist()) if np.ndim(value) else value
                    for name, value in self.layout.point(np.array(point)).items()
                }
                try:
                    self.protocol.require_usable(self._configured(setting))
                    new[point] = setting
                except ValueError:
                    self.known[point] = math.inf
        self.known.update(zip(new, self._try(list(new.values())), strict=True))
        return [self.known.get(point, math.inf) for point in points]

    def _try(self, settings: list[dict[str, Any]]) -> list[float]:
        optimizers = map(self._configured, settings)
        results = self.runner.run([job for one in optimizers for job in self.protocol.jobs(one)])
        self.complaint = self.complaint or next((r.message for r in results if not r.success), "")
        costs = np.reshape([cost_of(r) for r in results], (-1, *self.protocol.seeds.shape))
        minima = [problem.minimum for problem in self.protocol.problems.values()]
        scores = [self._score(np.array(list(map(_level, runs, minima)))) for runs in costs]
        self.settings += settings
        self.scores += scores
        return scores

    def _score(self, levels: Array) -> float:
        if not np.isfinite(levels).all():
            return math.inf
        if self.baseline is None:
            self.baseline = levels
        # Bounded, since one run that misses a basin moves its problem's level by twenty or more.
        change = levels - self.baseline
        return float(np.mean(change / (1 + np.abs(change))))

    def _configured(self, setting: dict[str, Any]) -> Optimizer:
        return clone(self.optimizer).set_params(**setting)


def _level(costs: Array, minimum: float | None) -> float:
    """The base-2 logarithm of a setting's figure on one problem, above the minimum."""
    if not np.isfinite(costs).all():
        return math.inf
    figure = sum(mean_and_std(costs))
    if minimum is None:
        return math.asinh(figure / (2 * SOLVED)) / math.log(2) + math.log2(SOLVED)
    return math.log2(max(figure - minimum, 0) + SOLVED)
