from skswarm._engine.problem.outcome import Outcome
from skswarm._space.chart import Chart
from skswarm._types import Array, Indices

class Placement:
    lower: Array
    upper: Array
    def __init__(
        self, start: Array, active: Indices, unit: Array, limits: Array, chart: Chart | None
    ) -> None: ...
    def __call__(self, z: Array) -> Array | None: ...

def tabulate(outcomes: list[Outcome], width: int) -> Array: ...
def residuals(row: Array, rules: Array, failed: float) -> Array: ...
