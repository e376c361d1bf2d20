"""With `noisy=True`: chooses the answer by repeated samples, and estimates its cost from new ones.

The samples that chose a point flatter it, so they have no part in the estimate.
"""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Evaluate, Stage
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.settings import Settings
from skswarm._engine.problem.tolerance import SCATTER
from skswarm._engine.state.status import Status
from skswarm._space.decoder import Decoder
from skswarm._space.variables import Variables
from skswarm._types import Array

RACE_SHARE, DUEL_SHARE, ESTIMATE_SHARE = 0.1, 0.01, 0.02  # of the budget
FEWEST_SAMPLES, MOST_SAMPLES = 8, 100  # for the estimate
MOST_MEMBERS = 14
CLEARLY = 2.5  # standard errors by which the luckiest point must beat a plan's own choice


class Estimate(NamedTuple):
    point: Array  # of the free variables
    mean: Outcome
    stderr: float
    samples: int
    scatter: Array  # the standard deviation of each constraint's value


class Resampling:
    def __init__(
        self,
        variables: Variables,
        evaluator: Evaluator,
        settings: Settings,
        has_nominee: bool,
    ) -> None:
        self._variables, self._evaluator, self._decoder = variables, evaluator, Decoder(variables)
        self._ledger, self._settings = evaluator.ledger, settings
        self._share = DUEL_SHARE if has_nominee else RACE_SHARE
        self.nominee: Array | None = None  # the point that the plan believes best
        self.rule: Rule | None = None  # the plan's last population
        self.estimate: Estimate | None = None
        self._earlier: tuple[Array, int] | None = None  # a stored answer, and its evaluations

    def recall(self, stored: Sequence[tuple[Array, Outcome]]) -> None:
        """A stored run's answer is the point that it sampled most."""
        for key, count in Counter(x.tobytes() for x, _ in reversed(stored)).most_common(1):
            if count >= FEWEST_SAMPLES:
                self._earlier = self._variables.encode(np.frombuffer(key))[0], len(stored)

    def reserve(self, budget: float) -> int:
        """The evaluations that the search must leave."""
        return self._samples(budget) + int(min(self._share * budget, 20 * MOST_SAMPLES))

    def finish(
        self,
        search: Callable[[Array], Iterator[Stage]],
        maxfev: float,
        why: Callable[[], tuple[Status, str]],
    ) -> Iterator[Stage]:
        """After the search, which goes on if it met the target only by luck."""
        ledger, settings = self._ledger, self._settings
        limits = ledger.maxfev, ledger.maxiter, ledger.maxtime
        while ledger.status == Status.TARGET:
            # One draw may meet the target by luck. After that, only a lower one is worth a test.
            best = self._variables.encode(ledger.x)
            ledger.target = -math.inf
            ledger.resume()
            ledger.set_limits(*limits)
            check = yield from self._sample(best[0], FEWEST_SAMPLES)
            if check is not None and check.mean.cost + 2 * check.stderr <= settings.target:
                self.nominee, ending = best[0], (Status.TARGET, "")
                break
            ledger.target = math.nextafter(ledger.cost, -math.inf)
            yield from search(best)
        else:
            ending = why()
        ledger.target = -math.inf
        ledger.set_limits(maxfev, math.inf, settings.maxtime)
        if ledger.cost < math.inf and settings.maxiter > 0:
            yield from self._conclude(min(maxfev, 1.25 * ledger.nfev + FEWEST_SAMPLES))
        if ledger.running or ledger.status in (Status.MAXFEV, Status.MAXTIME):
            ledger.resume()
            ledger.stop(*ending)

    def _conclude(self, budget: float) -> Generator[Stage, None, None]:
        samples, luckiest = self._samples(budget), self._variables.encode(self._ledger.x)[0]
        allowance = self.reserve(budget) - samples
        if self._earlier is not None and 2 * self._earlier[1] > self._ledger.nfev:
            newer = luckiest if self.nominee is None else self.nominee  # it rests on less evidence
            chosen = yield from self._duel(self._earlier[0], newer, allowance // 2)
        elif self.nominee is None:
            chosen = yield from self._race(self._candidates(luckiest), allowance)
        else:
            chosen = yield from self._duel(self.nominee, luckiest, allowance // 2)
        self.estimate = yield from self._sample(chosen, samples)

    def _sample(self, point: Array, count: int) -> Generator[Stage, None, Estimate | None]:
        return (yield from self._sample_each(point[None], count))[0]

    def enter(self) -> None:
        """Make the estimate the run's answer."""
        if self.estimate is None and self._ledger.cost < math.inf:
            warn(
                "The run ended before its answer could be sampled again, so fun is the luckiest "
                "draw and not a mean. Give it more evaluations or time."
            )
        elif self.estimate is not None:
            x = self._decoder(self.estimate.point[None])[0]
            self._evaluator.overrule(x, self.estimate.mean, self._breach(self.estimate))

    def _samples(self, budget: float) -> int:
        return int(min(max(ESTIMATE_SHARE * budget, FEWEST_SAMPLES), MOST_SAMPLES, budget / 2))

    def _candidates(self, luckiest: Array) -> Array:
        if self.rule is None or not self.rule.started or self.rule.size < 2:
            return luckiest[None]
        points, costs, violations = self.rule.members
        points = points[np.lexsort((costs, violations))]
        centre = points[: max(len(points) // 2, 2)].mean(axis=0)
        return np.vstack([luckiest, centre, points[:MOST_MEMBERS]])

    def _race(self, points: Array, allowance: int) -> Generator[Stage, None, Array]:
        """Successive halving, with an equal share of the allowance for each heat."""
        points = points[: max(allowance // 4, 1)]
        each = allowance // max(math.ceil(math.log2(len(points))), 1)
        history = np.zeros((len(points), 3))  # sums of the breaches and costs, and their number
        while len(points) > 1 and self._ledger.running:
            estimates = yield from self._sample_each(points, max(each // len(points), 1))
            for row, estimate in zip(history, estimates, strict=True):
                row += (math.inf, math.inf, 1) if estimate is None else self._weighted(estimate)
            breaches, costs = history.T[:2] / history.T[2]
            kept = np.lexsort((costs, breaches))[: (len(points) + 1) // 2]
            points, history = points[kept], history[kept]
        return points[0]

    def _weighted(self, estimate: Estimate) -> Array:
        return estimate.samples * np.r_[self._breach(estimate), estimate.mean.cost, 1]

    def _duel(self, nominee: Array, cutoff: Array, count: int) -> Generator[Stage, None, Array]:
        ours, theirs = yield from self._sample_each(np.array([nominee, cutoff]), max(count, 2))
        if ours is None or theirs is None:
            return nominee if theirs is None else cutoff
        if self._breach(ours) != self._breach(theirs):
            return nominee if self._breach(ours) < self._breach(theirs) else cutoff
        gap = ours.mean.cost - theirs.mean.cost
        return cutoff if gap > CLEARLY * math.hypot(ours.stderr, theirs.stderr) else nominee

    def _breach(self, estimate: Estimate) -> float:
        """The best point keeps what it was forgiven, and an equality is forgiven its noise."""
        feasibility, best = self._evaluator.feasibility, self._evaluator.best_outcome
        if not (breach := feasibility(estimate.mean)[1]) or feasibility.ctol is not None:
            return breach
        limits, ledger = feasibility.limits, self._ledger
        noise = np.where(limits.lower == limits.upper, SCATTER * estimate.scatter, 0)
        forgiven = np.fmax(limits.tolerance, noise)
        if best and ledger.feasible and (self._variables.encode(ledger.x) == estimate.point).all():
            forgiven += feasibility.violations(best)
        return 0 if (feasibility.violations(estimate.mean) <= forgiven).all() else breach

    def _sample_each(
        self, points: Array, count: int
    ) -> Generator[Stage, None, list[Estimate | None]]:
        points = points.clip(self._variables.lower, self._variables.upper)  # a mean may round out
        stage = Evaluate("resample", np.tile(self._decoder(points), (count, 1)))
        if count and self._ledger.running:
            self._ledger.record.keep_next(len(stage.points))
            yield stage
        return [_mean(point, stage.outcomes[i :: len(points)]) for i, point in enumerate(points)]


def _mean(point: Array, outcomes: Sequence[Outcome]) -> Estimate | None:
    """Of the samples that did not fail."""
    outcomes = [outcome for outcome in outcomes if math.isfinite(outcome.cost)]
    if not outcomes:
        return None
    first, count = outcomes[0], len(outcomes)
    table = np.array([np.r_[outcome.cost, outcome.values] for outcome in outcomes])
    with np.errstate(all="ignore"):
        # Offsets from the first keep a value that does not vary exact. Shares cannot overflow.
        shares = np.nan_to_num(table / count - table[0] / count, posinf=0, neginf=0)
        mean = np.clip(table[0] + shares.sum(axis=0), table.min(axis=0), table.max(axis=0))
        deviations = np.hypot.reduce(shares - shares.mean(axis=0), axis=0, initial=0)
        errors = deviations * math.sqrt(count / (count - 1 or math.nan))
        scatter = errors[1:] * math.sqrt(count)
    mean_outcome = first._replace(cost=float(mean[0]), values=mean[1:])
    return Estimate(point, mean_outcome, float(errors[0]), count, scatter)
