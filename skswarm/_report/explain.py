"""`explain`."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._checks import is_number
from skswarm._engine.state.status import Status
from skswarm._report.neighbourhood import Neighbourhood, points_of
from skswarm._report.optimality import optimality
from skswarm._report.search import Candidates, SearchExplanation
from skswarm._report.text import Explanation
from skswarm._results import Evaluations

# In sizes of the variables: ends of descents that agree, and two minima.
SAME, APART = 3e-3, 0.02
MOST_MINIMA = 50  # that are examined
LAST_SHARE, MATERIAL = 0.2, 1e-3  # of the run; and a gain in it, beside the cost or the whole gain


def explain(result: OptimizeResult) -> Explanation:
    """Say what holds a run's answer back, from the points that the run recorded.

    It evaluates nothing. A figure that the record cannot support is NaN.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult or SwarmSearchCV
        Of `minimize`, an optimizer's ``fit`` or an ask/tell run, or an error's ``partial_result``.
        A fitted search gives only the table `variables`.

    Returns
    -------
    Explanation
        It prints as a short report. `still_improving` says whether the last fifth of the run
        gained much. Its four tables are dicts of arrays:

        `constraints`
            `name`, `value`, `limit` (the nearer one), `margin` (the share of it that is left),
            `active`, and `multiplier`: the change in the least cost for each unit that the limit
            rises, with whole numbers and choices held.
        `variables`
            `name`, `value` and `at_bound`. For a search also `importance`, the parameter's share
            of the variation among the candidates' scores.
        `sensitivities`
            For each variable's `name`, the slopes of `fun` and of each `out_<name>`.
        `minima`
            The distinct local minima found, best first, with the columns of ``evaluations``.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.plot.SliceDisplay : Draws the cost against each variable.

    Examples
    --------
    >>> from skswarm import OutputConstraint, explain, minimize
    >>> def rod(x):
    ...     return 7850 * x[0], {"stress": 1e4 / x[0]}
    >>> limit = OutputConstraint(ub={"stress": 2e8})
    >>> result = minimize(rod, bounds=[(1e-6, 1e-2)], constraints=limit, rng=0)
    >>> print(f"{explain(result).constraints['multiplier'][0]:.2g}")
    -2e-09
    """
    if hasattr(result, "refit"):
        rows = Candidates(result)
        count, is_scored = len(rows.scores), np.isfinite(rows.scores) & ~rows.pruned
        costs: Any = {"number": np.arange(count), "fun": -rows.scores, "feasible": is_scored}
        return SearchExplanation(result, rows, **_last_gain(costs, count))
    table = recorded(result)
    if not len(table.about["answer"]):
        raise ValueError(f"result has no answer to explain. {result.message}")
    with np.errstate(all="ignore"):
        return _explained(result, table)


def recorded(result: Any) -> Evaluations:
    """The table of a run with one cost."""
    table = getattr(result, "evaluations", None)
    if not (isinstance(table, Evaluations) and table.about):
        raise ValueError(
            "result has no evaluations. Pass what skswarm.minimize returns for one of skswarm's "
            "methods, without keep_evaluations=False."
        )
    if "fun" not in table:
        raise ValueError(
            "result is a front, which has no one answer. Minimize one of its costs with limits on "
            "the others, or draw it with plot.FrontDisplay."
        )
    return table.own()


def _explained(result: OptimizeResult, table: Evaluations) -> Explanation:
    about, answer = table.about, int(table.about["answer"][-1])
    names, outputs = ([name for name in table if name.startswith(p)] for p in ("x_", "out_"))
    near = Neighbourhood(table, points_of(table), answer, [table[name] for name in outputs])
    found = optimality(near, values := about["values at the answer"])
    # A limit with room is worth nothing at a minimum. Elsewhere it may yet come to bind.
    has_ended = result.status == Status.CONVERGED or answer in about["minima"]
    has_ended |= bool(found.active.any() and np.isfinite(found.multipliers[found.active]).all())
    is_minimum = has_ended if found.is_minimum is None else found.is_minimum
    multipliers = np.where(found.active, found.multipliers, 0 if is_minimum else np.nan)
    constraints = {
        "name": np.array(about["constraints"], dtype=object),
        "value": values,
        "limit": found.limits,
        "margin": np.where(found.limits, found.room / np.abs(found.limits), np.nan),
        "active": found.active,
        "multiplier": np.where(about["feasible"], multipliers, np.nan),
    }
    labels, slopes = np.array([name[2:] for name in names], dtype=object), near.supported_slopes().T
    point = [table[name][answer] for name in names]
    point_type = float if all(map(is_number, point)) else object
    minima = _minima(table, near)
    return Explanation(
        result,
        constraints={name: part[np.isfinite(found.limits)] for name, part in constraints.items()},
        variables={
            "name": labels,
            "value": np.fromiter(point, point_type),
            "at_bound": found.at_bound,
        },
        sensitivities={"name": labels, "fun": slopes[0]}
        | dict(zip(outputs, slopes[1 + len(values) :], strict=True)),
        minima={name: column[minima] for name, column in table.items()},
        **_last_gain(table, result.nfev),
    )


def _minima(table: Evaluations, near: Neighbourhood) -> list[int]:
    """The answer, and the ends of descents that the slopes or another descent confirm."""
    costs, ends, about = table["fun"], table.about["minima"], table.about
    kept, ends = [near.centre], ends[np.argsort(costs[ends], kind="stable")]
    for _ in range(MOST_MINIMA):
        if not len(ends := ends[np.abs(near.steps[ends]).max(axis=1) >= APART]):
            break
        near = Neighbourhood(table, near.x, int(ends[0]))
        gaps = np.abs(near.steps).max(axis=1)
        if (
            table["feasible"] & (costs < costs[ends[0]]) & (gaps > SAME) & (gaps < 2 * APART)
        ).any():
            continue
        is_minimum = optimality(near, about["values"][near.centre]).is_minimum
        is_repeated = ((gaps[ends] > 0) & (gaps[ends] < SAME)).sum() > 1
        if is_minimum or (is_minimum is None and is_repeated):
            kept.append(near.centre)
    return kept if about["feasible"] else []


def _last_gain(table: Evaluations, nfev: int) -> dict[str, Any]:
    costs = np.where(table["feasible"], table["fun"], np.inf)
    last = round(LAST_SHARE * nfev)
    best, before = costs.min(), costs[table["number"] < nfev - last].min(initial=np.inf)
    whole = costs[np.argmax(costs < np.inf)] - best
    is_material = before - best > max(MATERIAL * min(abs(best), whole), 1e-9 * whole)
    return {"last": last, "gain": before - best, "still_improving": bool(is_material)}
