from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec
from skswarm._types import Array

class QuasiNewtonRule(Rule):
    was_abandoned: bool
    def factor(self) -> tuple[Array, Array, float]: ...
    def __init__(
        self,
        spec: RuleSpec,
        steps: Array,
        cutoff: float = ...,
        width: int = 1,
        coarseness: float = 0,
        noise: tuple[float, float] = (0, 0),
    ) -> None: ...
