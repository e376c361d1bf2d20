"""Reasons not to trust the answer, in words for the user."""

import contextlib

import numpy as np

from skswarm._fitting.covariance import Covariance
from skswarm._fitting.descent import End
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.search import Search
from skswarm._types import Array

LIMIT = "The search reached its limit on evaluations or time."
ABOUT_AS_GOOD = 4  # in chi-squared, so two standard deviations
CLEARLY = 4  # standard deviations of a parameter


def fit_warnings(
    model: Model,
    search: Search,
    end: End,
    covariance: Covariance | None,
    variance: float,
    message: str,
) -> list[str]:
    doubts, answer = [], end.point
    if not end.has_converged:
        doubts.append(
            "The best fit was still improving slowly when its descent ended, so some parameters "
            "may be drifting without limit. Give bounds, or simplify the model."
        )
    is_determined = covariance is not None and not covariance.undetermined.any()
    if (
        covariance is not None
        and is_determined
        and (rival := _rival(model, search, answer, covariance, variance))
    ):
        doubts.append(
            f"A clearly different fit is about as good: {_listed(model, rival.x)} has a total "
            f"misfit of {rival.cost:.6g}, against {answer.cost:.6g}. The error bars do not "
            "cover it. Choose between the two with bounds."
        )
    if not search.evidence.guess_holds and _is_alias(search, answer.x):
        doubts.append(
            "The fitted curve swings between the data points, so they may show an alias of a "
            "slower oscillation. Bound the frequency, or give a guess."
        )
    if message == LIMIT and search.evidence.is_thin:
        doubts.append(
            f"{LIMIT} Little had confirmed this fit by then, so a better fit may exist. Raise "
            "maxfev or maxtime, or give bounds or a guess."
        )
    return doubts


def _rival(
    model: Model, search: Search, answer: Point, covariance: Covariance, variance: float
) -> Point | None:
    """Forms of one curve, as when two terms swap, are one minimum and so never rivals."""
    deviations = np.sqrt(np.diag(covariance.matrix) * variance)
    own = search.minima.find(answer)  # of two that tie, it may be either
    for other in (minimum for minimum in search.minima.found if minimum is not own):
        if other.end.has_converged and other.point.cost - answer.cost <= ABOUT_AS_GOOD * variance:
            gap = other.point.residuals - answer.residuals
            if gap @ gap < variance + 2 * (other.point.cost - answer.cost):
                continue  # it only stopped short, in the same basin
            order = np.argsort(np.abs(answer.x))  # so that the order of the terms is of no account
            gaps = np.abs(np.abs(answer.x[order]) - np.sort(np.abs(other.point.x)))
            if (gaps > CLEARLY * deviations[order]).any() and not _is_alias(search, other.point.x):
                return other.point
    with contextlib.suppress(Spent):
        # Every oscillation has aliases. They are news only where the bounds were meant to hold it.
        if search.minima.found and np.isfinite(model.upper - model.lower).all():
            for x in search.minima.found[0].forms:
                if search.aliases.is_alias(x) != search.aliases.is_alias(answer.x):
                    return answer._replace(x=x)
    return None


def _is_alias(search: Search, x: Array) -> bool:
    with contextlib.suppress(Spent):
        return search.aliases.is_alias(x)
    return False


def _listed(model: Model, x: Array) -> str:
    return ", ".join(
        f"{name}={value:.6g}" for name, value in zip(model.parameters.names, x, strict=True)
    )
