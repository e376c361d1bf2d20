"""Problems with several costs. Each `fun` takes columns, and returns costs and values to keep <= 0.

The ZDT and DTLZ problems have their optimum moved off the walls and the centre, anew for each seed.
The engineering designs are pymoo's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pymoo.problems import get_problem


class Case(NamedTuple):
    name: str
    fun: Callable
    bounds: np.ndarray
    costs: int
    limits: int = 0
    at_optimum: Callable | None = None  # the costs on the front, from the variables that place them


def moved(name, shape, distance, costs, dim, seed, coupled=False):
    """If `coupled`, the best of each other variable bends with the first."""
    centre = np.random.default_rng(seed).uniform(0.2, 0.8, (dim - costs + 1, 1))

    def fun(x):
        place, rest = x[: costs - 1], x[costs - 1 :]
        bend = 0.2 * np.sin(4 * x[0] + 9 * centre) * coupled
        return np.array(shape(place, distance(rest - centre - bend))), np.empty((0, x.shape[1]))

    return Case(name, fun, np.array([(0.0, 1.0)] * dim), costs, 0, lambda p: np.array(shape(p, 0)))


def zdt(curve, first=lambda x: x):
    return lambda p, g: (f := first(p[0]), (1 + g) * curve(f / (1 + g), f))


def sphere(power=1):
    def shape(p, g):
        a, b = p**power * np.pi / 2
        return (1 + g) * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])

    return shape


def plane(p, g):
    return (1 + g) / 2 * np.array([p[0] * p[1], p[0] * (1 - p[1]), 1 - p[0]])


def patches(p, g):
    return *p, 3 * (2 + g) - (p * (1 + np.sin(3 * np.pi * p))).sum(axis=0)


def kinked(z):
    return 9 * np.abs(z).mean(axis=0)


def squares(z):
    return (z**2).sum(axis=0)


def rastrigin(z):
    return (100 * z**2 + 10 - 10 * np.cos(40 * np.pi * z)).sum(axis=0)


def ripples(z):
    return 100 * (z**2 + 1 - np.cos(20 * np.pi * z)).sum(axis=0)


def design(name):
    problem = get_problem(name)

    def fun(x):
        costs, values = problem.evaluate(x.T, return_values_of=["F", "G"])
        return costs.T, values.T

    bounds = np.column_stack([problem.xl, problem.xu]).astype(float)
    return Case(name, fun, bounds, problem.n_obj, problem.n_ieq_constr)


CONVEX, CONCAVE = zdt(lambda r, f: 1 - np.sqrt(r)), zdt(lambda r, f: 1 - r**2)
BROKEN = zdt(lambda r, f: 1 - np.sqrt(r) - r * np.sin(10 * np.pi * f))
UNEVEN = zdt(lambda r, f: 1 - r**2, lambda x: 1 - np.exp(-4 * x) * np.sin(6 * np.pi * x) ** 6)


def tuned_on(seed):
    yield moved("zdt1", CONVEX, kinked, 2, 12, seed)
    yield moved("zdt2, coupled", CONCAVE, lambda z: 4 * squares(z), 2, 10, seed, coupled=True)
    yield moved("zdt3", BROKEN, squares, 2, 20, seed)
    yield moved("zdt4", CONVEX, rastrigin, 2, 6, seed)
    yield moved("dtlz2", sphere(), squares, 3, 12, seed)
    yield moved("dtlz7", patches, kinked, 3, 10, seed)
    yield from map(design, ("osy", "tnk", "welded_beam", "carside"))


def reported(seed):
    yield moved("zdt1, coupled", CONVEX, squares, 2, 30, seed, coupled=True)
    yield moved("zdt2", CONCAVE, kinked, 2, 15, seed)
    yield moved("zdt3, coupled", BROKEN, kinked, 2, 8, seed, coupled=True)
    yield moved("zdt6", UNEVEN, lambda z: 9 * squares(z) ** 0.5, 2, 10, seed)
    yield moved("dtlz1", plane, ripples, 3, 7, seed)
    yield moved("dtlz4", sphere(100), squares, 3, 12, seed)
    yield from map(design, ("bnh", "srn", "truss2d", "ctp2", "mw3", "c2dtlz2"))
