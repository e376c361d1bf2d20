from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._types import Array

def costs_within(function: CompiledFunction, points: Array, seconds: float) -> list[float]: ...
