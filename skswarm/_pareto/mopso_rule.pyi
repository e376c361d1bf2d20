import numpy as np

from skswarm._types import Array

class MOPSORule:
    def __init__(
        self,
        x: Array,
        costs: Array,
        violations: Array,
        seed: np.random.SeedSequence,
        archive_size: int,
        inertia: float,
        mutation_index: float,
    ) -> None: ...
    @property
    def leaders(self) -> Array: ...
    def move(self) -> Array: ...
    def take(self, costs: Array, violations: Array) -> None: ...
