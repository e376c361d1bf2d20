from skswarm._engine.plan.stages import RuleSpec
from skswarm._space.transform import Transform
from skswarm._types import Array

class Rule:
    dim: int
    size: int
    transform: Transform | None
    progress: float
    iteration: int
    spent: int
    started: bool
    finished: bool
    def __init__(self, spec: RuleSpec, size: int, batch_size: int | None = None) -> None: ...
    @property
    def members(self) -> tuple[Array, Array, Array]: ...
