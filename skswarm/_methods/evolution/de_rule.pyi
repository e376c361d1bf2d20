from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

DONORS: dict[str, int]
STRATEGIES: tuple[str, ...]

class DERule(Rule):
    def __init__(self, brief: Brief, **parameters: object) -> None: ...
