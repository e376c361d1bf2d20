from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief

class CMAESRule(Rule):
    def __init__(
        self,
        brief: Brief,
        size: int,
        step_size: float,
        diagonal: bool,
        rival: float = ...,
        cooling: float | None = None,
        noise: tuple[float, float] = ...,
    ) -> None: ...
