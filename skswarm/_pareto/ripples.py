"""Finds out whether a blend of the costs goes up and down along several variables."""

import numpy as np

from skswarm._pareto.descents import Aim
from skswarm._pareto.designs import Designs
from skswarm._pareto.errands import Errand
from skswarm._pareto.population import Population
from skswarm._pareto.study import Study

VARIABLES, POINTS, SPAN = 4, 11, 0.35  # scanned; along each; and their share of its range
TURNS, RIPPLED = 3, 0.4  # along a variable; and the share of the variables that must have them
LEAST_BUDGET = 54  # for each variable, or a search of the lines could not follow


def is_rippled(study: Study, population: Population, point: Designs, aim: Aim) -> Errand[bool]:
    box, rng = study.box, study.rng
    if LEAST_BUDGET * box.dim > study.budget or point.violations[0] > 0:
        return False
    chosen = rng.permutation(np.flatnonzero(~box.variables.discrete))[:VARIABLES]
    points = np.tile(box.shares(point.x), (len(chosen), POINTS, 1))
    places = (np.arange(POINTS) + rng.random(points.shape[:2])) / POINTS
    lowest = np.clip(points[0, 0, chosen, None] - SPAN / 2, 0, 1 - SPAN)
    points[np.arange(len(chosen)), :, chosen] = lowest + SPAN * places
    scan = yield lambda evaluate: evaluate(box.points(points.reshape(-1, box.dim)))
    population.admit(scan)
    slopes = np.diff(aim(scan.costs).reshape(len(chosen), -1))
    return bool(((slopes[:, 1:] * slopes[:, :-1] < 0).sum(axis=1) >= TURNS).mean() >= RIPPLED)
