"""A descent by SciPy's solvers, which may take three stages to arrive."""

import math
from collections.abc import Generator
from dataclasses import replace

from skswarm._engine.plan.stages import Context, Refine, Stage

LAST_GRADIENTS = 20  # central ones; beyond them SLSQP is crawling, not settling digits
SECOND_STEP, LAST_STEP = 0.03, 1e-3  # beside the first
SAME, HARDLY_LOWER, NEARLY = 1e-11, 1e-8, 1e-6  # shares of the cost


class ScipyDescents:
    def __init__(self, context: Context, constrained: bool, has_free_slopes: bool) -> None:
        self._context, self._constrained, self._is_exact = context, constrained, has_free_slopes
        self._settled = math.nan  # a cost that central differences could hardly lower

    def run(self, first: Refine, is_coarse: bool) -> Generator[Stage, None, Refine]:
        """Returns the last stage."""
        context, plan = self._context, replace(first)
        end = context.spent + plan.allowance
        # No first step suits every problem: SLSQP is slow to lengthen one that is too short.
        first.boldness = 10 ** context.rng.uniform(0, 3) if self._constrained else 1
        yield (last := first)
        if last.violation and last.cost < plan.rival < math.inf and context.spent < end:
            # SLSQP stalls at a jump in the cost, and may be restored to just short of feasible.
            scale, rest = SECOND_STEP * plan.scale, end - context.spent
            yield (last := replace(plan, point=last.point, scale=scale, allowance=rest))
        if not is_coarse and self._lacks_digits(last):
            rest = min(end - context.spent, LAST_GRADIENTS * 2 * (len(last.point) + 1))
            fine = replace(plan, scale=LAST_STEP * plan.scale, central=True, may_quit=False)
            cost = last.cost
            yield (last := replace(fine, point=last.point, allowance=rest))
            if math.isclose(last.cost, cost, rel_tol=HARDLY_LOWER):
                self._settled = last.cost
        return last

    def _lacks_digits(self, done: Refine) -> bool:
        """Forward differences and the margin on the constraints leave the last ones."""
        is_best = done.violation == 0 and done.cost < done.rival + NEARLY * abs(done.rival)
        is_settled = math.isclose(done.cost, self._settled, rel_tol=SAME)
        return is_best and not (self._is_exact or is_settled)
