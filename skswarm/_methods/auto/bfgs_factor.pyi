from skswarm._types import Array, Mask

class BFGSFactor:
    def __init__(self, steps: Array, is_real: Mask) -> None: ...
