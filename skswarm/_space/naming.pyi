from typing import Any

from skswarm._space.blocks import Block
from skswarm._space.layout import Layout
from skswarm._types import Array, Function

class Namer:
    def __init__(self, blocks: dict[str, Block]) -> None: ...
    def __call__(self, x: Array) -> dict[str, Any]: ...

class ByName:
    fun: Function
    layout: Layout
    def __init__(self, fun: Function, layout: Layout) -> None: ...
    def __call__(self, x: Array, *args: Any) -> Any: ...
