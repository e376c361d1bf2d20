from skswarm._engine.plan.stages import Brief
from skswarm._space.chart import Chart
from skswarm._types import Array

class Rule:
    dim: int
    size: int
    chart: Chart | None
    progress: float
    iteration: int
    spent: int
    started: bool
    finished: bool
    def __init__(self, brief: Brief, size: int, batch_size: int | None = None) -> None: ...
    @property
    def members(self) -> tuple[Array, Array, Array]: ...
