from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class CSORule(Rule):
    def __init__(self, spec: RuleSpec, **parameters: object) -> None: ...

def advice(dim: int) -> tuple[int, float]: ...
