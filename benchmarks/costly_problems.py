"""Stand-ins for costly simulations. Each seed cuts the box anew, so that no optimum is central.

The "design" problems served to develop the model-based search, and the "reported" ones did not.
The problems g1 to g24 are those of CEC 2006, from pymoo.
"""

import functools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import tuning_design_tasks
import tuning_tasks
from few_evaluations import tasks
from solver_problems import SOLVED

from skswarm import problems


@dataclass
class Case:
    name: str
    exact: Callable  # gives the cost, and then values to keep under 1
    lower: np.ndarray
    upper: np.ndarray
    least: float
    budget: int = 0
    width: int = 1
    spoil: Callable = lambda x, outputs: outputs
    forgiven: float = 1e-6  # of the values, to every solver alike
    finest: float = 1e-4  # regret
    kinds: list = field(default_factory=list)  # "real", "integer" or "choice"

    @property
    def dim(self):
        return len(self.lower)

    def fun(self, x):
        return self.spoil(x, self.exact(x))

    def random_costs(self, count):
        points = np.random.default_rng(0).uniform(self.lower, self.upper, (count, self.dim))
        return np.array([self.exact(self.snap(x))[0] for x in points])

    @functools.cached_property
    def typical(self):
        return np.nanmedian(np.abs(self.random_costs(200) - self.least))

    def regret(self, x):
        """Over that of a median random point; an infeasible answer is as good as that."""
        cost, *values = self.exact(x)
        is_feasible = max(values, default=0) <= 1 + self.forgiven
        error = (cost - self.least) / self.typical if is_feasible else 1
        return np.log10(np.clip(error, self.finest, 1))

    def snap(self, x):
        return np.where([kind != "real" for kind in self.kinds] or False, np.round(x), x)


class Solved(Case):
    def regret(self, x):
        cost, *values = self.exact(x)
        return cost if max(values) <= 1 + self.forgiven else np.inf


def plain(name, rng, turned=False):
    """The name ends with the number of variables."""
    label, dim = name.rsplit(" ", 1)
    if label in ("hartmann", "camel"):
        fun, lower, upper, best = tasks([name])[name]
    elif label.startswith("valley"):  # a quadratic with this condition number, and a cubic term
        weights = np.geomspace(1, float(label[6:]), int(dim))
        lower, upper, best = -1, 1, np.zeros(int(dim))
        fun, turned = (lambda z: weights @ (np.expm1(z) - z)), True
    else:
        fun = problems.get(label, int(dim))
        (lower, upper), best = fun.bounds.T, fun.minimizer
    best = np.array(best, dtype=float)
    turn = np.linalg.qr(rng.normal(size=(len(best),) * 2))[0] if turned else np.eye(len(best))
    lower, upper = (best + (s - best) * rng.uniform(0.3, 1, len(best)) for s in (lower, upper))
    return Case(name, lambda x: np.array([fun(best + turn @ (x - best))]), lower, upper, fun(best))


def limited(name, rng):
    if name.startswith("convex"):  # with a third as many binding limits as variables
        dim = int(name.split()[1])
        best, count = rng.uniform(0.2, 0.8, dim), dim // 3 + 1
        normals, bends = rng.normal(size=(2 * count, dim)), rng.uniform(0, 3, (2 * count, dim))
        slopes, room = -rng.uniform(0.3, 1, count) @ normals[:count], np.repeat([0, 0.3], count)

        def convex(x):
            z = x - best
            values = np.exp(normals @ z / 2) + bends @ z**2 / 2 - room
            return np.r_[10 + slopes @ z + z @ z / 2, values]

        return Case(name, convex, np.zeros(dim), np.ones(dim), 10)
    if name == "cantilever":  # Svanberg 1987

        def beam(x):
            return np.array([0.0624 * x.sum(), ([61, 37, 19, 7, 1] / x**3).sum()])

        return Case(name, beam, rng.uniform(0.5, 2, 5), rng.uniform(10, 30, 5), 1.339956)
    if name[0] == "g":
        from pymoo.problems import get_problem

        made = get_problem(name)
        best, lower, upper = made.pareto_set()[0], made.xl, made.xu

        def outputs(x):
            made._evaluate(x[None], out := {})
            return np.r_[np.ravel(out["F"]), np.ravel(out["G"])]
    else:
        made = problems.get(name)
        best, (lower, upper) = made.minimizer, made.bounds.T

        def outputs(x):
            return np.r_[made.fun(x), made.constraints[0].fun(x)]

    lower, upper = (best + (s - best) * rng.uniform(0.7, 1, len(best)) for s in (lower, upper))
    sizes = np.median([abs(outputs(x)) for x in rng.uniform(lower, upper, (30, len(best)))], 0)

    def scaled(x):
        cost, *values = outputs(x)
        return np.r_[cost, 1 + values / sizes[1:]]

    return Case(name, scaled, lower, upper, outputs(best)[0])


def inexact(case, seed):
    """Four digits, or a jitter that depends on the point alone, as that of a new mesh does."""
    size = [0, 1e-3, 0, 1e-4][(seed + len(case.name)) % 4]

    def spoil(x, outputs):
        if not size:
            return np.array([float(f"{value:.4g}") for value in outputs])
        rng = np.random.default_rng(zlib.crc32(x.tobytes()))
        return outputs * (1 + size * rng.uniform(-1, 1, len(outputs)))

    return replace(case, spoil=spoil, forgiven=1.02 * size or 5.1e-4, budget=25 * case.dim)


def mixed(name, rng):
    """Some variables are whole. Each choice adds to the cost, and moves the others' optimum."""
    case, dim = plain(name, rng), int(name.rsplit(" ", 1)[1])
    best = minimizer_of(name)
    width, counts = case.upper - case.lower, rng.integers(3, 7, 2)
    levels = np.where(np.arange(dim) % 2, rng.integers(6, 40, dim), 0)
    places = np.round(levels * (best - case.lower) / width)
    typical = np.median([case.exact(x)[0] for x in rng.uniform(case.lower, case.upper, (50, dim))])
    extras = [rng.permutation(np.r_[0, rng.uniform(0.02, 0.5, n - 1)]) for n in counts]
    shifts = [0.08 * rng.normal(size=(len(e), dim)) * (e > 0)[:, None] for e in extras]

    def exact(x):
        z = np.where(levels, best + (x[:dim] - places) * width / levels.clip(1), x[:dim])
        chosen = x[dim:].astype(int)
        z = z + width * sum(shift[i] for shift, i in zip(shifts, chosen, strict=True))
        extra = sum(each[i] for each, i in zip(extras, chosen, strict=True))
        return case.exact(z) + extra * (typical - case.least)

    lower = np.r_[np.where(levels, 0, case.lower), 0, 0]
    upper = np.r_[np.where(levels, levels, case.upper), counts - 1]
    kinds = [*np.where(levels, "integer", "real"), "choice", "choice"]
    return Case(name, exact, lower, upper, case.least, 80, kinds=kinds)


def stepped(case):
    """The cost is read from a grid, whose steps are a hundredth of a typical cost's root."""
    size = case.typical

    def spoil(x, outputs):
        return np.r_[np.ceil(100 * np.sqrt(max(outputs[0] - case.least, 0) / size)), outputs[1:]]

    return replace(case, spoil=spoil, budget=40 * case.dim)


@functools.cache
def tuning(name, which):
    """Its least cost is taken to be that of 600 random points."""
    task = getattr(tuning_design_tasks if which == "design" else tuning_tasks, name)()
    ranges = task.space.values()
    is_listed = np.array([isinstance(values, list) for values in ranges])

    def exact(x):
        values = [
            r[int(v)] if isinstance(r, list) else r.ppf(np.clip(v, 1e-9, 1))
            for r, v in zip(ranges, x, strict=True)
        ]
        values = [int(v) if hasattr(r, "pmf") else v for r, v in zip(ranges, values, strict=True)]
        return np.array([-task.score(dict(zip(task.space, values, strict=True)))])

    upper = np.array([len(r) - 1.0 if isinstance(r, list) else 1 for r in ranges])
    kinds = list(np.where(is_listed, "choice", "real"))
    case = Case(name, exact, 0 * upper, upper, 0, 50, kinds=kinds, finest=1e-2)
    return replace(case, least=np.nanmin(case.random_costs(600)))


def minimizer_of(name):
    label, dim = name.rsplit(" ", 1)
    if label.startswith("valley"):
        return np.zeros(int(dim))
    return np.array(tasks([name])[name][3], dtype=float)


SMALL = {
    "design": "valley100 4, valley1000 6, rosenbrock 3, zakharov 4, trid 6, levy 3, camel 2, "
    "styblinski_tang 4, hartmann 3, ackley 3",
    "reported": "valley30 8, valley3000 3, dixon_price 4, powell 4, colville 4, branin 2, "
    "hartmann 6, griewank 5, different_powers 5, penalized_1 4",
}
LIMITED = {
    "design": "spring, three_bar_truss, cantilever, convex 4, convex 9, g1, g4, g6, g9, g24",
    "reported": "welded_beam, speed_reducer, convex 6, convex 12, g7, g8, g10, g16, g18, g19",
}
LARGE = {
    "design": "valley100 10, valley30 24, rosenbrock 8, trid 12, levy 16, ackley 10, "
    "sum_squares 20",
    "reported": "valley1000 8, valley10 30, dixon_price 12, powell 16, griewank 20, zakharov 10, "
    "different_powers 14",
}
TUNING = {
    "design": "sparse_logistic, sparse_margin, diverging_steps, kernel_ridge, nu_classes",
    "reported": "tree, linear, elastic_net, neighbours, svr, features",
}


def cases(kind, which, seed):
    rng = np.random.default_rng(seed)
    small, bound, large = (names[which].split(", ") for names in (SMALL, LIMITED, LARGE))
    if kind == "inexact":
        made = [plain(name, rng) for name in small] + [limited(name, rng) for name in bound]
        return [inexact(case, seed) for case in made]
    if kind == "constrained":
        return [replace(c := limited(name, rng), budget=15 * (c.dim + 1)) for name in bound]
    if kind == "large":
        return [replace(c := plain(name, rng), budget=10 * c.dim) for name in large]
    if kind == "stepped":
        return [stepped(plain(name, rng)) for name in small[:5]] + [
            stepped(limited(name, rng)) for name in bound[:4]
        ]
    if kind in SOLVED:
        fun, (lower, upper), budget = SOLVED[kind]
        cuts = rng.uniform(0, 0.3, len(lower)) * (upper - lower)
        return [Solved(kind, fun, lower, upper - cuts, 0, budget)]
    if kind == "tuning":
        return [tuning(name, which) for name in TUNING[which].split(", ")]
    if kind == "mixed":
        return [mixed(name, rng) for name in small]
    return [replace(plain(name, rng), budget=80, width=8) for name in small]
