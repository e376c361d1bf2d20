from skswarm._types import Array, Mask

def covariance(
    rows: Array, columns: Array, rates: Array, categories: Mask, joint: float, separate: float
) -> Array: ...
