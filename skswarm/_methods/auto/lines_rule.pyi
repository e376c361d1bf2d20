from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Setting

class LinesRule(Rule):
    def __init__(self, setting: Setting, points_per_line: int) -> None: ...
