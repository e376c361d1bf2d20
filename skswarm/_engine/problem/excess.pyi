from skswarm._types import Array

def excess(values: Array, lower: Array, upper: Array) -> Array: ...

class Limits:
    lower: Array
    upper: Array
    tolerance: Array
    near: Array
    slack: Array
    unit: Array
    weight: Array
    deepest: Array
    def extend(self, size: int, lower: Array, upper: Array, tolerance: Array | float) -> None: ...
    def __call__(self, values: Array, strict: bool) -> tuple[float, float, float]: ...
