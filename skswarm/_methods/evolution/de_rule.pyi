from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Setting

DONORS: dict[str, int]
STRATEGIES: tuple[str, ...]

class DERule(Rule):
    def __init__(self, setting: Setting, **parameters: object) -> None: ...
