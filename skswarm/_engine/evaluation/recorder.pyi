from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.outcome import Outcome, Reader, Table
from skswarm._engine.state.ledger import Ledger
from skswarm._types import Array

class Recorder:
    ledger: Ledger
    feasibility: Feasibility
    best_outcome: Outcome | None
    reasons: dict[int, str]
    records_costs: bool
    reader: Reader | None
    near_miss: tuple[Array, Outcome] | None
    def __init__(self, ledger: Ledger, feasibility: Feasibility) -> None: ...
    def take_near_miss(self) -> tuple[Array, Outcome] | None: ...
    def record_table(self, points: Array, table: Table) -> None: ...
    def offer(self, x: Array, outcome: Outcome) -> None: ...
    def record(self, x: Array, outcome: Outcome, is_new: bool) -> float: ...
