"""The problem around one start, as a local solver sees it: scaled, with derivatives."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.evaluation.recorded import RecordedObjective
from skswarm._engine.local.differences import Differences, step_sizes
from skswarm._engine.local.gate import Halt, finite
from skswarm._engine.local.steps import Placement, tabulate
from skswarm._engine.plan.stages import Refine
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.returns import as_vector
from skswarm._engine.state.feasibility_order import first_of, is_ahead
from skswarm._space.decoder import Decoder
from skswarm._types import Array, Indices, Mask

MOST_REPEATS = 200  # a solver that spins at one point evaluates nothing, so no limit stops it


Evaluated: TypeAlias = tuple[list[Outcome], Array]  # with the violations
Evaluation: TypeAlias = Callable[[Array], Evaluated]  # rows of free variables


class ScaledProblem:
    """Rows of (cost, constraint values) at z, where x = start + scale * z, in any transform.

    Every evaluation goes through the engine. The stage is kept up to date with its best point.
    """

    def __init__(
        self,
        stage: Refine,
        problem: PosedProblem,
        decoder: Decoder,
        evaluator: Evaluator,
        objective: Objective | Evaluation | None,
        as_user: Callable[[], np.errstate],
    ) -> None:
        self.stage, self._problem, self._decoder = stage, problem, decoder
        self._evaluator, self._objective, self.as_user = evaluator, objective, as_user
        self._left = stage.allowance  # evaluations
        variables = problem.variables
        self._transform, self._limits = (
            stage.transform,
            np.array([variables.lower, variables.upper]),
        )
        if self._transform is not None:
            bent = [self._transform.lower, self._transform.upper]
            self._limits = np.where(self._transform.bent, bent, self._limits)
        self._has_derivatives = problem.has_gradient or any(
            c.jac is not None or c.matrix is not None for c in problem.constraints
        )
        self._names = ["jac", *(f"{constraint.name}'s jac" for constraint in problem.constraints)]
        self.reserve = 0  # evaluations that a gradient must leave for later
        self._feasibility, self._repeats = evaluator.feasibility, 0
        self._outcomes: list[Outcome] = []
        self.point: Array  # that `row` was last asked for
        self.outcome: Outcome  # there, unless the problem has a cost alone
        self._row: Array
        self._exact = False  # the cost's gradient is given
        self._slopes: Array | None = None
        self._centre(stage.point, np.flatnonzero(~variables.discrete))

    def hold_at_bounds(self, sides: Array) -> None:
        """Hold each variable at its low bound (-1) or its high one (1). A 0 leaves it free."""
        point = self._place(
            np.where(sides < 0, self.lower - 1, 0) + np.where(sides > 0, self.upper + 1, 0)
        )
        if point is None or sides.all():
            point = self.stage.point if point is None else point
            self.confirm(point, self.outcome_at(point))
            raise Halt
        self._centre(point, self._active[sides == 0])

    def _centre(self, point: Array, active: Indices) -> None:
        self._active, self._unit = active, finite(self.stage.scale[active]).clip(math.ulp(0))
        self._scale = self._unit  # of z in the user's units, at the last point
        self._place = Placement(point, active, self._unit, self._limits, self._transform)
        self.lower, self.upper = self._place.lower, self._place.upper
        lower, upper = self._limits[:, active]
        self._differences = Differences(active, lower, upper, self.stage.central)
        self._steps = np.zeros(len(active))
        self._at: bytes | None = None

    def row(self, z: Array) -> Array:
        if z.tobytes() != self._at:
            if (point := self._place(z)) is None:
                raise Halt
            self._row, self._slopes, self.point = self._table(point[None])[0], None, point
            if self._transform is not None:
                self._scale = self._unit * self._transform.stretch(point)[self._active]
            self.outcome = self._outcomes[0] if self._outcomes else Outcome(self._row[0])
            self._at, self._repeats = z.tobytes(), 0
        self._repeats += 1
        if self._repeats % MOST_REPEATS == 0:
            raise Halt
        return self._row

    def rows(self, places: Array) -> Array:
        return self._table(np.array([self._place(z) for z in finite(places)]))

    def outcome_at(self, point: Array) -> Outcome:
        self._table(point[None])
        return self._outcomes[0]

    def confirm(self, point: Array, outcome: Outcome) -> bool:
        """Whether the limits hold at an evaluated point. A slight miss takes more evaluations."""
        feasibility, x = self._feasibility, self._decoder(point[None])[0]
        if (holds := not feasibility(outcome)[1]) or feasibility.ctol is not None:
            return holds
        if not outcome.cost < math.inf:
            return False
        miss = feasibility.near_miss(x, outcome.values)
        for points in filter(len, miss.neighbours(is_noisy=self.stage.roughness > 0)):
            if miss.holds_beside(self._decoder(points), self._table(points)[:, 1:]):
                self._evaluator.accept(x, outcome)
                self._keep_best(point[None], np.array([outcome.cost]), np.zeros(1))
                return True
        return False

    def per_unit(self, slopes: Array) -> Array:
        """From the units of z at the last point to those of the variables; 0 for held ones."""
        gradient = np.zeros(len(self.point))
        gradient[self._active] = slopes / self._scale
        return gradient

    def given_rows(self) -> Mask:
        """Those whose derivatives come from a function of the user's that is still trusted."""
        problem, wrong = self._problem, self._evaluator.wrong_derivatives
        given = [problem.has_gradient, *(c.jac is not None for c in problem.constraints)]
        trusted = [has and name not in wrong for has, name in zip(given, self._names, strict=True)]
        return np.repeat(trusted, (1, *self._feasibility.sizes))

    def distrust(self, rows: Mask) -> None:
        names = np.repeat(self._names, (1, *self._feasibility.sizes))[rows].tolist()
        self._evaluator.wrong_derivatives.update(names)
        self._slopes = None if names else self._slopes

    def magnitudes(self) -> Array:
        """Of the variables at the last point, in the units of z."""
        return np.abs(self.point[self._active] / self._scale)

    def zeroed(self, chosen: Mask) -> Array:
        """The last point, with the chosen variables as near to zero as their bounds allow."""
        point, variables = self.point.copy(), self._problem.variables
        point[self._active[chosen]] = 0
        return point.clip(variables.lower, variables.upper)

    def slopes(self, z: Array) -> Array:
        """The derivatives of `row`: one row of them for the cost, then one for each value."""
        row = self.row(z)
        if self._slopes is None:
            if math.isfinite(row[0]):
                self._slopes = self._derivatives(self.point, row) * self._scale
            else:
                self._slopes = np.zeros((len(row), len(z)))
        return self._slopes

    def resolution(self) -> Array:
        """Steps in z below which the derivatives say nothing."""
        x = self.point[self._active]
        forward = not (self.stage.central or self._exact)
        share = step_sizes(x, self._scale, central=False) / self._scale
        return share if forward else share**1.5

    def probe_steps(self) -> Array:
        """How far in z the last derivatives looked; 0 if they were all given."""
        return self._steps / self._scale

    def _derivatives(self, point: Array, row: Array) -> Array:
        if not self._has_derivatives:
            return self._estimated_derivatives(point, row)
        exact = self._exact_derivatives(point)
        self._exact = exact[0] is not None
        if any(block is None for block in exact):
            result = self._estimated_derivatives(point, row)
        else:
            result = np.empty((len(row), len(self._active)))
        columns = self._problem.variables.free[self._active]
        end = 0
        for block, size in zip(exact, (1, *self._feasibility.sizes), strict=True):
            end += size
            if block is not None:
                result[end - size : end] = np.where(np.isfinite(block), block, 0.0)[:, columns]
        return result

    def _estimated_derivatives(self, point: Array, row: Array) -> Array:
        ledger, needed = self._evaluator.ledger, len(self._active) * (1 + self.stage.central)
        if self.reserve and needed + self.reserve > min(self._left, ledger.maxfev - ledger.nfev):
            self.stage.was_abandoned = True
            raise Halt
        self._steps = step_sizes(point[self._active], self._scale, self.stage.central)
        if (stage := self.stage).roughness:
            least = stage.sizes * stage.roughness ** (1 / 3 if stage.central else 1 / 2)
            self._steps = np.maximum(self._steps, np.broadcast_to(least, len(point))[self._active])
        if "eps" in self.stage.options:
            self._steps[:] = self.stage.options["eps"]
        return self._differences(self._table, point, row, self._steps)

    def _exact_derivatives(self, point: Array) -> list[Array | None]:
        problem = self._problem
        gradient = self.outcome.vector if problem.simulation.returns_gradient else None
        x = self._decoder(point[None])[0]
        with self.as_user():
            if problem.jac is not None:
                self._evaluator.njev += 1
                gradient = as_vector("jac", problem.jac(x.copy(), *problem.simulation.args))
            blocks = [gradient] + [constraint.jacobian(x) for constraint in problem.constraints]
        wrong = self._evaluator.wrong_derivatives
        blocks = [None if n in wrong else b for n, b in zip(self._names, blocks, strict=True)]
        for name, block, size in zip(
            self._names, blocks, (1, *self._feasibility.sizes), strict=True
        ):
            if block is None:
                continue
            if block.size != size * len(x):
                raise ValueError(f"{name} must give {size * len(x)} values, got {block.size}.")
            if block.squeeze().ndim > 1 and block.shape[-1] != len(x):
                raise ValueError(
                    f"{name} must have shape {(size, len(x))}, a row for each value, "
                    f"but has shape {block.shape}. Transpose it."
                )
        return [None if block is None else block.reshape(-1, len(x)) for block in blocks]

    def _table(self, points: Array) -> Array:
        ledger = self._evaluator.ledger
        if not ledger.running or len(finite(points)) > self._left:
            raise Halt
        nfev = ledger.nfev
        with self.as_user():
            table, violations = self._evaluate(points)
        self._left -= min(ledger.nfev - nfev, len(points))  # other subsearches may have counted too
        if len(table):
            self._keep_best(points, table[:, 0], violations)
        if len(table) < len(points):
            raise Halt
        return table

    def _evaluate(self, points: Array) -> tuple[Array, Array]:
        objective = self._objective
        if isinstance(objective, RecordedObjective):
            outcomes, violations = objective.outcomes(points)
        elif callable(objective):
            outcomes, violations = objective(points)
        elif objective is not None and self._problem.simulation.cost_only:
            costs, violations = objective.scores(points)
            return costs[:, None], violations
        else:
            batch = self._evaluator.evaluate(self._decoder(points))
            outcomes, violations = batch.outcomes, np.array(batch.violations)
        self._outcomes = outcomes
        return tabulate(outcomes, 1 + sum(self._feasibility.sizes)), violations

    def _keep_best(self, points: Array, costs: Array, violations: Array) -> None:
        best, stage = first_of(costs, violations), self.stage
        if costs[best] < np.inf and is_ahead(
            costs[best], violations[best], stage.cost, stage.violation
        ):
            stage.point = points[best].copy()
            stage.cost, stage.violation = float(costs[best]), float(violations[best])
