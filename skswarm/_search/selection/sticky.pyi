import numpy as np

from skswarm._types import Mask

class StickySwarm:
    def __init__(self, positions: Mask, lifetime: float, seed: np.random.SeedSequence) -> None: ...
    def move(self, particle: int, own: Mask, guide: Mask, restlessness: float) -> Mask: ...
