from collections.abc import Callable

from skswarm._engine.state.record import Record
from skswarm._types import Array

class Ledger:
    target: float
    maxfev: float
    maxiter: float
    maxtime: float
    needs_look: bool
    nfev: int
    nfail: int
    nit: int
    failures: list[tuple[Array, str]]
    ticker: Callable[[], None] | None
    has_best: bool
    cost: float
    maxcv: float
    breach: float
    record: Record
    stages: list[str]
    stage: int
    best_stage: int
    elapsed: float
    def __init__(
        self, full_dim: int, target: float, keep_evaluations: bool | None = False
    ) -> None: ...
    def enter_stage(self, name: str) -> None: ...
    @property
    def x(self) -> Array: ...
    @property
    def feasible(self) -> bool: ...
    @property
    def running(self) -> bool: ...
    @property
    def status(self) -> int: ...
    @property
    def message(self) -> str: ...
    def stop(self, reason: int, message: str = "") -> None: ...
    def resume(self) -> None: ...
    def set_limits(self, maxfev: float, maxiter: float, maxtime: float) -> None: ...
    def offer(self, x: Array, cost: float, maxcv: float, breach: float) -> bool: ...
    def forget_best(self) -> None: ...
    def out_of_time(self) -> bool: ...
