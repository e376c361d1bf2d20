from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

class StochasticRule(Rule):
    def __init__(self, brief: Brief, **parameters: object) -> None: ...

class PrimitiveRule(Rule):
    def __init__(self, brief: Brief, **parameters: object) -> None: ...
