"""Random problems with vast, tiny and non-finite numbers. To try many: python extremes.py 0 8000"""

import sys
import warnings

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import skswarm

SIZES = [5e-324, 1e-322, 1e-308, 1e-200, 1e-160, 1e-30, 1e-9, 1e9, 1e30, 1e160, 1e200, 1e300, 4e306]
SPECIAL = [np.nan, np.inf, -np.inf, sys.float_info.max, -sys.float_info.max, 5e-324, 0.0]
ENTRIES = ["auto"] * 6 + ["named"] * 3 + ["tell", "evolution", "front", "residuals", "curve"]


class Problem:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.seed, self.entry, self.dim = seed, rng.choice(ENTRIES), rng.choice([1, 2, 2, 3, 5])
        self.units = np.array([self.size() for _ in range(self.dim)])
        sides = [(-1, 1), (0, 1), (0.5, 1), (-1, 0), (1, 1 + 1e-15), (1e-200, 1)]
        self.lower, self.upper = rng.choice(sides, self.dim).T * self.units
        self.x0 = self.lower + (self.upper - self.lower) * rng.choice([0, 1e-20, 0.3, 1], self.dim)
        self.x0 = self.x0.clip(self.lower, self.upper)
        if self.entry != "evolution":
            self.lower[rng.random(self.dim) < 0.15] = -np.inf
            self.upper[rng.random(self.dim) < 0.15] = np.inf
        self.is_open = np.isinf([self.lower, self.upper]).any()
        self.calls = 0

    def size(self):
        return self.rng.choice(SIZES) if self.rng.random() < 0.4 else 1.0

    def function(self, count=1):
        """It fails the test if it is called outside the bounds."""
        rng, scale, offset = self.rng, self.size(), self.size() * self.rng.integers(-1, 2)
        units = self.units if rng.random() < 0.6 else 1
        weights, centre = rng.normal(size=(count, self.dim)), rng.random(self.dim)
        shape = rng.choice(
            [np.square, np.abs, np.exp, np.sin, np.positive, np.reciprocal, np.floor]
        )
        steepness, special, share = rng.choice([1, 1, 1e3]), rng.choice(SPECIAL), rng.random() - 0.6

        def values(x):
            self.calls += 1
            assert (np.isfinite(x) & (self.lower <= x) & (x <= self.upper)).all(), x
            with np.errstate(all="ignore"):
                inner = weights @ (x / units - centre)
                is_special = 1e3 * inner % 1 < share
                return np.where(is_special, special, scale * shape(steepness * inner) + offset)

        return values

    def constraints(self):
        rng, made = self.rng, []
        for _ in range(rng.choice([0, 0, 1, 2])):
            count, limit = rng.choice([1, 2, 40]), self.size() * rng.integers(-1, 2)
            limits = rng.choice([(limit, limit), (limit, np.inf), (-np.inf, limit)])
            keeps = self.entry != "evolution" and rng.random() < 0.1
            if rng.random() < 0.3:
                matrix = rng.normal(size=(count, self.dim)) * self.size()
                made.append(LinearConstraint(matrix, *limits, keep_feasible=keeps))
            else:
                made.append(NonlinearConstraint(self.function(count), *limits, keep_feasible=keeps))
        return made

    def solve(self):
        rng, pairs = self.rng, list(zip(self.lower, self.upper, strict=True))
        x0 = self.x0 if self.is_open or rng.random() < 0.3 else None
        common = {"rng": self.seed, "maxfev": rng.choice([7, 60, 300, 1500])}
        if self.entry == "residuals":
            residuals, box = self.function(rng.choice([1, 6])), (self.lower, self.upper)
            return skswarm.least_squares(residuals, self.x0, bounds=box, **common)
        if self.entry == "curve":
            model, data = self.function(8), rng.normal(size=(2, 8)) * [[self.size()], [self.size()]]
            box = self.lower, self.upper
            return skswarm.curve_fit(
                lambda _, *p: model(np.array(p)), *data, self.x0, bounds=box, **common
            )
        cost, limits = self.function(1 + (self.entry == "front")), self.constraints()
        if self.entry == "evolution":
            return skswarm.differential_evolution(cost, pairs, maxiter=3, rng=self.seed)
        common |= {"x0": x0, "bounds": pairs, "constraints": limits}
        if rng.random() < 0.15:
            common["integrality"] = (self.units == 1) & (self.upper - self.lower >= 1)
        if self.entry == "front":
            return skswarm.pareto(cost, **common)
        common["noisy"] = rng.random() < 0.15
        if self.entry == "named":
            method, polish = rng.choice(list(skswarm.all_optimizers())), rng.random() < 0.5
            return skswarm.minimize(cost, method=method, polish=polish, **common)
        common["batch_size"] = rng.choice([None, None, None, 6])
        if self.entry == "auto":
            slopes = self.function(self.dim) if rng.random() < 0.15 else None
            return skswarm.minimize(cost, jac=slopes, **common)
        run = skswarm.Auto().start(asynchronous=rng.random() < 0.5, **common)
        while not run.done:
            run.tell([cost(x) for x in run.ask()])
        return run.result


def check(seed):
    """A run ends with a result, or is refused with a cure. Only a fit may evaluate before that."""
    problem = Problem(seed)
    is_fit = problem.entry in ("residuals", "curve")
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", category=RuntimeWarning, module="skswarm")
            result = problem.solve()
    except ValueError as error:
        refusals = "rescale it", "Residuals are not finite", "must be strictly less"
        if not any(words in str(error) for words in refusals) or (problem.calls and not is_fit):
            raise
    except RuntimeError as error:  # as in SciPy
        if not (is_fit and "Optimal parameters not found" in str(error)):
            raise
    else:
        if problem.entry != "curve" and result.success:
            assert np.isfinite(result.x).all() and (np.asarray(result.fun) < np.inf).all(), result


if __name__ == "__main__":
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        print(number, flush=True)  # so that a crash shows its seed
        check(number)
