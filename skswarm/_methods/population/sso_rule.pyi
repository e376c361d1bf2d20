from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Setting

class SpiderRule(Rule):
    def __init__(self, setting: Setting, **parameters: object) -> None: ...
