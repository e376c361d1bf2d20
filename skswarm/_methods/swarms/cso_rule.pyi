from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

class CSORule(Rule):
    def __init__(self, brief: Brief, **parameters: object) -> None: ...

def advice(dim: int) -> tuple[int, float]: ...
