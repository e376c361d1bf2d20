from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class CMAESRule(Rule):
    def __init__(
        self,
        spec: RuleSpec,
        size: int,
        step_size: float,
        diagonal: bool,
        cutoff: float = ...,
        cooling: float | None = None,
        noise: tuple[float, float] = ...,
    ) -> None: ...
