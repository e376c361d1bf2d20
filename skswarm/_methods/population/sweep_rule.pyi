from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

class SweepRule(Rule):
    def __init__(
        self, brief: Brief, size: int, phases: int = 1, updating: str = "deferred"
    ) -> None: ...

class RoamingRule(SweepRule):
    def __init__(self, brief: Brief, size: int) -> None: ...
