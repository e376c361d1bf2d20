"""The last stages of a run: local refinement of the best point."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Context, Refine

# After the first round: the least step, as a share of the variable's typical size.
FLOORS = (1e-4, 1e-7, 0)


def polish_stages(context: Context, options: dict[str, Any]) -> Iterator[Refine]:
    """Forward differences at the scale of the box, then central ones at the scale of the point."""
    ledger, sizes, box = context.ledger, context.sizes, context.straight

    def refine(scale: Any, **more: Any) -> Refine:
        allowance = options.get("maxfun", np.inf)
        shared = {"allowance": allowance, "options": options, "counts_iterations": False}
        return Refine("polish", context.best_point, scale, **shared, **more)

    bent = box.bent(np.where(box.discrete, np.inf, context.variables.thresholds))
    yield refine(0.1 * (bent.upper - bent.lower), transform=bent.transform)
    if options.keys() & {"maxiter", "maxfun"}:
        return
    gained, longest = True, 0.1 * (box.upper - box.lower)
    for floor in FLOORS:
        point, cost, breach = context.best_point, ledger.cost, ledger.breach
        # A variable far below its typical size may be as good as zero, or that size may be wrong.
        is_small = (point != 0) & (np.abs(point) < FLOORS[0] * sizes.typical) & ~box.discrete
        if gained or (floor == 0 and is_small.any()):
            scale = np.where(point == 0, FLOORS[1] * sizes.typical, 0) + sizes.at(point, floor)
            yield refine(np.minimum(scale, longest), central=True)
            gained = cost - ledger.cost > 1e-10 * abs(ledger.cost) or ledger.breach < breach / 2
