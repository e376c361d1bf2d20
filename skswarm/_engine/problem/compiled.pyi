from scipy import LowLevelCallable

from skswarm._types import Array

SIGNATURES: tuple[str, str]

class CompiledFunction:
    def __init__(self, low_level_callable: LowLevelCallable) -> None: ...
    def __call__(self, x: Array) -> float: ...
