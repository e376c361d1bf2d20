"""Reasons not to trust the answer, in words for the user."""

import contextlib

import numpy as np

from skswarm._fitting.answer import Answer
from skswarm._fitting.model import Point, Spent
from skswarm._fitting.search import Search

LIMIT = "The search reached its limit on evaluations or time."
ABOUT_AS_GOOD = 4  # in chi-squared, so two standard deviations
CLEARLY = 4  # standard deviations of a parameter


def fit_warnings(answer: Answer, search: Search, has_converged: bool) -> list[str]:
    doubts, model = [], answer.model
    if not has_converged:
        doubts.append(
            "The best fit was still improving slowly when its descent ended, so some parameters "
            "may be drifting without limit. Give bounds, or simplify the model."
        )
    if answer.message == LIMIT and search.evidence.is_thin:
        doubts.append(
            f"{LIMIT} Little had confirmed this fit by then, so a better fit may exist. Raise "
            "maxfev or maxtime, or give bounds or a guess."
        )
    if not search.minima.found:
        return doubts
    with contextlib.suppress(Spent):
        if not search.evidence.guess_holds and search.aliases.is_alias(answer.point.x):
            doubts.append(
                "The fitted curve swings between the data points, so they may show an alias of a "
                "slower oscillation. Bound the frequency, or give a guess."
            )
        if rival := _rival(answer, search):
            values = map("{}={:.6g}".format, model.parameters.names, rival.x)
            doubts.append(
                f"A clearly different fit is about as good: {', '.join(values)} has a total "
                f"misfit of {rival.cost:.6g}, against {answer.point.cost:.6g}. The error bars do "
                "not cover it. Choose between the two with bounds."
            )
    return doubts


def _rival(answer: Answer, search: Search) -> Point | None:
    """Forms of one curve, as when two terms swap, are one minimum and so never rivals."""
    if answer.covariance is None or answer.undetermined:
        return None
    point, variance, is_alias = answer.point, answer.variance, search.aliases.is_alias
    deviations = np.sqrt(np.diag(answer.covariance.matrix) * variance)
    least = variance + search.slopes.blur(point)
    order = np.argsort(np.abs(point.x))  # so that the order of the terms is of no account
    for other in (minimum.point for minimum in search.minima.found if minimum.end.has_converged):
        excess, gap = other.cost - point.cost, other.residuals - point.residuals
        # In one basin, the cost rises by the gap's square.
        if excess <= ABOUT_AS_GOOD * variance and gap @ gap > least + 2 * excess:
            moves = np.abs(np.abs(point.x[order]) - np.sort(np.abs(other.x)))
            if (moves > CLEARLY * deviations[order]).any() and not is_alias(other.x):
                return other
    # Every oscillation has aliases. They are news only where the bounds were meant to hold it.
    if np.isfinite(answer.model.upper - answer.model.lower).all():
        for x in search.minima.found[0].forms:
            if is_alias(x) != is_alias(point.x):
                return point._replace(x=x)
    return None
