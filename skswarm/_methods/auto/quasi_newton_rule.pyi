from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Setting
from skswarm._types import Array

class QuasiNewtonRule(Rule):
    def __init__(self, setting: Setting, steps: Array, rival: float = ...) -> None: ...
