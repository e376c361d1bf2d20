"""The gradient and the inverse Hessian at the answer: measured, or as a descent estimated them."""

import math
from typing import Any

import numpy as np

from skswarm._engine.local.secants import MOST_DENSE_VARIABLES
from skswarm._engine.plan.stages import Descents, Evaluate, Search
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.returns import as_vector
from skswarm._engine.state.ledger import Ledger
from skswarm._results import InverseHessian
from skswarm._space.decoder import Decoder
from skswarm._types import Array

SHARE = 0.1  # of the run, that measuring may take
FIRST_STEP, SHORTEST_STEP, LONGEST_STEP = 1e-4, 1e-9, 0.1  # in sizes
ROUNDS, FIRST_RISE = 5, 1e-10  # the latter is a share of the cost, and grows with the steps
AGREEMENT, MOST_ERROR = 1e-4, 0.05  # of curvatures from two rounds; and of the inverse


class Curvature:
    def __init__(self, problem: PosedProblem, descents: Descents, ledger: Ledger) -> None:
        self._problem, self._variables, self._sizes = problem, problem.variables, descents.sizes
        self._ledger, self._decode = ledger, Decoder(problem.variables)
        self._descents = descents
        self._measured: tuple[Array, Array] | None = None

    def fields(self) -> dict[str, Any]:
        """Of the result. A pinned variable has zeros, and what no descent has shown is NaN."""
        variables, dim = self._variables, len(self._variables.free)
        found, size = self._measured, len(variables.template)
        if found is None and (descent := self._descents.to(self._best)):
            with np.errstate(all="ignore"):
                found = descent.derivatives()
        gradient, inverse = found or (np.full(dim, np.nan), None)
        jac = np.zeros(size)
        jac[variables.free] = gradient
        if size <= MOST_DENSE_VARIABLES:
            whole = np.zeros((size, size)).view(InverseHessian)
            whole[np.ix_(variables.free, variables.free)] = np.nan if inverse is None else inverse
            inverse = whole
        shown = jac if variables.layout is None else variables.layout.point(jac)
        return {"jac": shown, "hess_inv": inverse, "hess_inv_measured": self._measured is not None}

    def measure(self, has_gradient: bool) -> Search[None]:
        dim, ledger = len(self._variables.free), self._ledger
        needed = 2 * dim if has_gradient else dim * (dim + 3)
        if not 0 < needed <= min(SHARE * (ledger.nfev + needed), ledger.maxfev - ledger.nfev):
            return
        point = self._best
        found = yield from (self._by_gradients if has_gradient else self._by_costs)(point)
        if found is None or not np.isfinite(found[1]).all():
            return
        gradient, hessian, error = found
        roots = np.sqrt(hessian.diagonal().clip(math.ulp(0)))
        lengths = np.linalg.eigvalsh(np.nan_to_num(unit := hessian / roots / roots[:, None]))
        if lengths[0] * MOST_ERROR > lengths[-1] * max(error, 1e-14):
            self._measured = gradient, np.linalg.inv(unit) / roots / roots[:, None]

    def _by_gradients(self, point: Array) -> Search[tuple[Array, Array, float] | None]:
        """Like the next, it also returns the relative error, which here shows as asymmetry."""
        steps = FIRST_STEP / 100 * self._sizes.at(point, 0.01)
        rows = point + np.vstack([0 * steps, np.diag(steps), -np.diag(steps)])
        rows, problem = rows.clip(self._variables.lower, self._variables.upper), self._problem
        if problem.jac is None:
            yield (stage := Evaluate("probe", self._decode(rows)))
            vectors = [outcome.vector for outcome in stage.outcomes if outcome.vector is not None]
        else:
            args = problem.simulation.args
            vectors = [as_vector("jac", problem.jac(x, *args)) for x in self._decode(rows)]
        if len(vectors) < len(rows):
            return None
        slopes = np.array(vectors)[:, self._variables.free]
        ahead, behind = np.split(slopes[1:], 2)
        hessian = (ahead - behind) / np.subtract(*np.split(rows[1:], 2)).diagonal()[:, None]
        sizes = np.sqrt(np.outer(hessian.diagonal(), hessian.diagonal()))
        return slopes[0], (hessian + hessian.T) / 2, (np.abs(hessian - hessian.T) / sizes).max()

    def _by_costs(self, point: Array) -> Search[tuple[Array, Array, float] | None]:
        """Second differences, with steps that grow until two rounds agree."""
        variables, sizes, cost = self._variables, self._sizes.at(point, 0.01), self._ledger.cost
        steps, before = FIRST_STEP * sizes, np.full(len(point), np.nan)
        least, best = MOST_ERROR, None
        for done in range(1, ROUNDS + 1):
            steps = np.minimum(steps, (variables.upper - variables.lower) / 4)
            centre = point.clip(variables.lower + steps, variables.upper - steps)
            steps = (centre + steps) - centre
            middle, ahead, behind = yield from self._both_ways(centre, np.diag(steps))
            curvatures = (rises := ahead + behind - 2 * middle) / steps**2
            if (error := np.abs(before / curvatures - 1).max()) < least:
                least, best = error, (centre, steps, middle, ahead - behind, rises)
            if least <= AGREEMENT:
                break
            wanted = steps * np.sqrt(FIRST_RISE * 100**done * abs(cost) / rises)
            wanted = np.where(rises > 0, wanted, 30 * steps)
            wanted = wanted.clip(SHORTEST_STEP * 30**done * sizes, LONGEST_STEP * sizes)
            is_other = np.abs(np.log(wanted / steps)) > 1
            before, steps = curvatures, np.where(is_other, wanted, 3 * steps)
        if best is None:
            return None
        centre, steps, middle, gaps, rises = best
        hessian, (i, j) = np.diag(rises / steps**2), np.triu_indices(len(point), 1)
        _, *both = yield from self._both_ways(centre, np.diag(steps)[i] + np.diag(steps)[j])
        mixed = sum(both) - 2 * middle - rises[i] - rises[j]
        hessian[i, j] = hessian[j, i] = mixed / (2 * steps[i] * steps[j])
        return gaps / (2 * steps) + hessian @ (point - centre), hessian, least

    def _both_ways(self, centre: Array, moves: Array) -> Search[tuple[float, Array, Array]]:
        rows = np.vstack([centre, centre + moves, centre - moves])
        rows = rows.clip(self._variables.lower, self._variables.upper)
        stage, costs = Evaluate("probe", self._decode(rows)), np.full(len(rows), np.nan)
        if self._ledger.running:
            yield stage
        costs[: len(stage.outcomes)] = [outcome.cost for outcome in stage.outcomes]
        return costs[0], costs[1 : 1 + len(moves)], costs[1 + len(moves) :]

    @property
    def _best(self) -> Array:
        return self._variables.encode(self._ledger.x)[0]
