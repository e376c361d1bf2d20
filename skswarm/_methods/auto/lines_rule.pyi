from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

class LinesRule(Rule):
    def __init__(self, spec: RuleSpec, points_per_line: int, width: int = 1) -> None: ...
