from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class SweepRule(Rule):
    def __init__(
        self, spec: RuleSpec, size: int, phases: int = 1, updating: str = "deferred"
    ) -> None: ...

class RoamingRule(SweepRule):
    def __init__(self, spec: RuleSpec, size: int) -> None: ...
