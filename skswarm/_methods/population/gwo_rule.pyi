from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class WolfRule(Rule):
    def __init__(self, spec: RuleSpec, **parameters: object) -> None: ...
