from collections.abc import Callable

from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.plan.rule import Rule
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.state.history import History
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._types import Array

class Loop:
    observer: Callable[[], None] | None
    is_silent: bool
    def __init__(self, decoder: Decoder, ledger: Ledger, history: History | None) -> None: ...
    def load(
        self, rule: Rule, until_spent: float, until_iteration: float, counts_iterations: bool = True
    ) -> None: ...
    def run(self, objective: Objective) -> None: ...
    def ask(self) -> Array | None: ...
    def tell(self, outcomes: list[Outcome], violations: list[float]) -> None: ...
    def end_local_iteration(self, point: Array) -> None: ...
