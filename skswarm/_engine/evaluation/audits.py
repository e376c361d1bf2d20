"""Refuses a checkpoint, or workers, whose values are not those of the function as it is here."""

import math
from collections.abc import Sequence

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.recheck import Change, find_change, has_few_values, values_of
from skswarm._engine.parallel.attempts import Attempt
from skswarm._engine.parallel.backends import Backend, Serial, Vectorized
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._types import Array

TYPICAL_ROWS = 20  # the first ones; later ones may be near zero, or wild trials


def check_checkpoint(evaluator: Evaluator, problem: PosedProblem, settings: Settings) -> None:
    """At the best stored point, and at two that are far from it and from each other."""
    cache = evaluator.cache
    assert cache is not None
    rows = [row for leg in (cache.stored, *cache.later.values()) for row in leg.items()]
    entries = [(cache.point_of(key), outcome) for key, outcome in rows if outcome.cost < math.inf]
    if not entries:
        return
    points, outcomes = np.array([x for x, _ in entries]), [outcome for _, outcome in entries]
    chosen = _spread_from(points, evaluator.best_points(entries)[0])
    stored = [_values(outcomes[row], problem) for row in chosen]
    some = [_values(o, problem) for o in outcomes[:TYPICAL_ROWS]]
    sizes = np.abs([values for values in (*some, *stored) if len(values) == len(stored[0])])
    typical = np.quantile(np.nan_to_num(sizes), 0.5, axis=0, method="lower")
    change = find_change(
        stored,
        lambda rows: _evaluate(evaluator.backend, points[chosen][rows], problem, settings),
        [[0, 1], [2]] if len(chosen) > 2 else [list(range(len(chosen)))],
        typical,
        bool(settings.noisy) or has_few_values([outcome.cost for outcome in outcomes]),
    )
    if change is not None:
        place = _describe(change, points[chosen[change.row]], outcomes[chosen[0]], problem)
        raise ValueError(
            f"checkpoint {str(settings.checkpoint)!r} is from a different problem: {place} was "
            f"{change.before:.9g}, and is now {change.now:.9g}. Name a new file, or restore the "
            "functions, args and input files as they were."
        )


def check_workers(
    problem: PosedProblem, settings: Settings, names: list[str], x: Array, theirs: Outcome
) -> None:
    """`names` are the globals that a worker has otherwise, and `theirs` is what it found at x."""
    here = (Vectorized if problem.vectorized else Serial)(problem.simulation)
    change = find_change(
        [_values(theirs, problem)],
        lambda rows: _evaluate(here, x[None], problem, settings),
        [[0]],
        is_patient=bool(settings.noisy),
    )
    if change is not None:
        raise ValueError(
            f"The workers solve a different problem: {_describe(change, x, theirs, problem)} is "
            f"{change.before:.9g} there, and {change.now:.9g} here. They import your modules anew, "
            f"and so have another {', '.join(names[:5])}. Pass such values in args."
        )


def _values(outcome: Outcome, problem: PosedProblem) -> Array:
    return values_of(outcome, problem.is_fit or problem.simulation.returns_costs)


def _evaluate(
    backend: Backend, points: Array, problem: PosedProblem, settings: Settings
) -> Sequence[Array]:
    """Past the ledger and the cache, so that no run counts them."""
    found = [np.full(1, np.nan)] * len(points)

    def deliver(row: int, attempt: Attempt) -> bool:
        if isinstance(attempt, Outcome):
            found[row] = _values(attempt, problem)
        return False

    backend.run(points, deliver)
    return found


def _spread_from(points: Array, first: Array) -> list[int]:
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(points / 2 / np.ptp(points / 2, axis=0), posinf=0, neginf=0)
    chosen, gaps = [int((points == first).all(axis=1).argmax())], np.full(len(points), np.inf)
    for _ in range(2):
        gaps = np.minimum(gaps, np.abs(shares - shares[chosen[-1]]).sum(axis=1))
        chosen.append(int(gaps.argmax()))
    return list(dict.fromkeys(chosen))


def _describe(change: Change, x: Array, outcome: Outcome, problem: PosedProblem) -> str:
    first_limit = len(_values(outcome, problem)) - len(outcome.values)
    what = "a value of fun" if change.place else "the cost"
    what = "a constraint's value" if change.place >= first_limit else what
    with np.printoptions(threshold=8):
        return f"{what} at x = {problem.variables.shown(x)}"
