from collections.abc import Callable

from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.plan.rule import Rule
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._types import Array

class FeasibleOnly(Objective):
    @property
    def batches(self) -> int: ...
    @property
    def evaluating(self) -> bool: ...
    def __init__(
        self, objective: Objective, rule: Rule, measure: Callable[[Array], Array] | None
    ) -> None: ...

class Delegated(Objective):
    def __init__(
        self, decoder: Decoder, ledger: Ledger, costs_of: Callable[[Array], list[float]]
    ) -> None: ...
