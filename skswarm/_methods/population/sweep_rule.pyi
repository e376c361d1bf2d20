from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Setting

class SweepRule(Rule):
    def __init__(
        self, setting: Setting, size: int, phases: int = 1, updating: str = "deferred"
    ) -> None: ...

class RoamingRule(SweepRule):
    def __init__(self, setting: Setting, size: int) -> None: ...
