from skswarm._space.chart import Chart
from skswarm._space.variables import Variables
from skswarm._types import Array

class Decoder:
    dim: int
    full_dim: int
    chart: Chart | None
    def __init__(self, variables: Variables) -> None: ...
    def __call__(self, points: Array) -> Array: ...
