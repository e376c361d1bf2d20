import enum
from collections.abc import Callable
from typing import Any

from skswarm._types import Array

FIELDS: tuple[str, ...]

class Kind(enum.IntEnum):
    PASSING = 0
    AROUND = 1
    BEST = 2
    MINIMUM = 3

class Record:
    keep: bool | None
    forms: dict[tuple[int, Any], int]
    bar: float
    still_wanted: Callable[[], tuple[Array, Array]] | None
    def __init__(self, dim: int, keep: bool | None, is_read: bool = ...) -> None: ...
    def keep_next(self, count: int) -> None: ...
    def append(
        self,
        x: Array,
        number: int,
        cost: float,
        values: Array,
        costs: Array | None = None,
        outputs: Any = None,
        *,
        maxcv: float = ...,
        feasible: bool = False,
        stage: int = -1,
        seconds: float = ...,
    ) -> None: ...
    def mark(self, x: Array, kind: Kind) -> None: ...
    def earliest(self) -> tuple[Array, list[Array]]: ...
    def rows(self, is_final: bool) -> Array: ...
