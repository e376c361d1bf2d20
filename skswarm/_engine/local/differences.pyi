from collections.abc import Callable

from skswarm._types import Array, Indices

def step_sizes(x: Array, scale: Array, central: bool) -> Array: ...

class Differences:
    def __init__(self, active: Indices, lower: Array, upper: Array, central: bool) -> None: ...
    def __call__(
        self, table: Callable[[Array], Array], point: Array, here: Array, steps: Array
    ) -> Array: ...
