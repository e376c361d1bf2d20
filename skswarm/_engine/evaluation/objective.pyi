from typing import Any

from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._types import Array, Function

class Objective:
    has_split: bool
    def __init__(self, decoder: Decoder, ledger: Ledger) -> None: ...
    def scores(self, points: Array) -> tuple[Array, Array]: ...

class CompiledObjective(Objective):
    def __init__(self, decoder: Decoder, ledger: Ledger, function: CompiledFunction) -> None: ...

class PointObjective(Objective):
    def __init__(
        self, decoder: Decoder, ledger: Ledger, fun: Function, args: tuple[Any, ...]
    ) -> None: ...

class BatchObjective(Objective):
    def __init__(
        self, decoder: Decoder, ledger: Ledger, fun: Function, args: tuple[Any, ...]
    ) -> None: ...
