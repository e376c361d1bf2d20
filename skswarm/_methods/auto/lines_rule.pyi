from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

class LinesRule(Rule):
    def __init__(self, brief: Brief, points_per_line: int, width: int = 1) -> None: ...
