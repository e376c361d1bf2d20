from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class SwarmRule(Rule):
    def __init__(
        self,
        spec: RuleSpec,
        size: int,
        velocity_limit: float | None,
        boundary: str,
        final_size: int | None = None,
    ) -> None: ...
