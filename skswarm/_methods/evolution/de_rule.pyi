from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import RuleSpec

DONORS: dict[str, int]
STRATEGIES: tuple[str, ...]

class DERule(Rule):
    def __init__(self, spec: RuleSpec, **parameters: object) -> None: ...
