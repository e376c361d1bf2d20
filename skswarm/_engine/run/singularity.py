"""Whether the cost falls without end towards a bound, as the likelihood of a mixture can."""

import numpy as np

from skswarm._engine.plan.stages import Evaluate, Search
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._space.variables import Variables
from skswarm._types import Array

FACTOR = 100  # on the distance to the bound, from one probe to the next
STEADY = 0.7  # a fall, as a share of the one before it; a logarithm's is 1, and a root's 0.1
NEEDLE = 1e-6  # a share of the other variables


def falls_to_a_bound(
    variables: Variables, sizes: Array, ledger: Ledger, has_converged: bool
) -> Search[bool]:
    """A search may stall on the way, where the other variables have run out of digits."""
    point, lower, upper = variables.encode(ledger.x)[0], variables.lower, variables.upper
    bound = np.where(point - lower < upper - point, lower, upper)
    gap, is_real = point - bound, ~variables.discrete
    is_close = is_real & (gap != 0) & (np.abs(gap) * FACTOR**2 < sizes)
    if not (is_close.any() and ledger.feasible and ledger.running):
        return False
    rows = np.where(is_close, bound + np.outer([FACTOR**2, FACTOR, 1 / FACTOR], gap), point)
    rows = np.vstack([rows, point * (1 + NEEDLE * (is_real & ~is_close))]).clip(lower, upper)
    cost, stage = ledger.cost, Evaluate("probe", Decoder(variables)(rows))
    yield stage
    if not stage.over:
        return False
    far, near, nearer, aside = (outcome.cost for outcome in stage.outcomes)
    fall = near - cost
    if not fall >= STEADY * (far - near) > NEEDLE * abs(cost):
        return False
    goes_on = not nearer > cost - STEADY * fall or (rows[2] == bound)[is_close].all()
    return bool(goes_on or (aside > near and not has_converged))
