from typing import Any

from scipy import LowLevelCallable

from skswarm._types import Array

class CompiledFunction:
    size: int
    def __init__(
        self, low_level_callable: LowLevelCallable, name: str = "fun", limits: int | None = None
    ) -> None: ...
    def __call__(self, x: Array) -> Any: ...
