"""Which points of a population live on."""

import moocore
import numpy as np

from skswarm._pareto.designs import Designs
from skswarm._pareto.scale import Scale, ends_of, scale_of, tilted
from skswarm._pareto.thinning import thinned
from skswarm._types import Indices


class Survival:
    def __init__(self) -> None:
        self.scale: Scale | None = None

    def __call__(self, designs: Designs, count: int) -> Indices:
        """Whole ranks of dominance, a thinned one, and then the least infeasible; the best first."""
        order = np.argsort(designs.violations, kind="stable")
        feasible = order[: np.count_nonzero(designs.violations == 0)]
        if len(feasible) < 2:
            return order[:count]
        costs = designs.costs[feasible]
        self.scale = scale_of(costs)
        shares = self.scale(costs)
        ranks = moocore.pareto_rank(tilted(shares))
        rows = np.argsort(ranks, kind="stable")
        if len(rows) > count:
            last = np.flatnonzero(ranks == ranks[rows[count - 1]])
            whole = rows[: np.count_nonzero(ranks < ranks[last[0]])]
            kept = thinned(shares[last], count - len(whole), ends_of(shares[last]))
            rows = np.concatenate([whole, last[kept]])
        return np.concatenate([feasible[rows], order[len(feasible) : count]])
