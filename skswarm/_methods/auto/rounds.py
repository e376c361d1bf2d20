"""Divides `Auto`'s budget into rounds, and says how much of one is left."""

import math

from skswarm._engine.plan.stages import Context

OPEN_ROUND = 1000  # evaluations per variable in the first round, when there is no budget to divide
LONGEST_ROUND = 20_000  # and when there is more than one round can use
AMPLE = 300  # with less, one descent may take it all, and L-SHADE cannot converge


class Rounds:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.length = self._end = math.inf  # of this round, in evaluations
        self.kept_back = 0.0  # a share of the budget and of the time

    @property
    def nfev(self) -> int:
        return self.context.spent

    @property
    def left(self) -> float:
        """The evaluations that remain in this round."""
        unspent = self._budget - self.context.ledger.nfev
        return max(min(self._end - self.nfev, unspent), 0)

    @property
    def _budget(self) -> float:
        return (1 - self.kept_back) * self.context.ledger.maxfev

    @property
    def is_spent(self) -> bool:
        """Whether only what is kept back remains."""
        ledger, share = self.context.ledger, 1 - self.kept_back
        return share < 1 and (
            ledger.nfev + self.context.brief.dim * 10 >= self._budget
            or ledger.elapsed >= share * ledger.maxtime
            or ledger.nit >= share * ledger.maxiter
        )

    def begin_round(self, length: float | None = None) -> None:
        self.length = length or self._first_length()
        self._end = self.nfev + self.length

    def _first_length(self) -> float:
        ledger, dim = self.context.ledger, self.context.brief.dim
        budget = self._budget
        if budget == ledger.maxiter == math.inf and ledger.maxtime < math.inf:
            budget = (1 - self.kept_back) * ledger.nfev * ledger.maxtime / max(ledger.elapsed, 1e-9)
        if self.context.has_limit and budget < math.inf:
            return min(budget, LONGEST_ROUND * dim)
        return max(OPEN_ROUND * min(max(dim, 4), 100), 20 * dim)
