from skswarm._space.transform import Transform
from skswarm._space.variables import Variables
from skswarm._types import Array

class Decoder:
    dim: int
    full_dim: int
    transform: Transform | None
    def __init__(self, variables: Variables) -> None: ...
    def __call__(self, points: Array) -> Array: ...
