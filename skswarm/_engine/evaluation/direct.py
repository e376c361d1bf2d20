"""Chooses the direct path, on which no Python of ours runs between evaluations."""

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.objective import (
    BatchObjective,
    CompiledObjective,
    Objective,
    PointObjective,
)
from skswarm._engine.evaluation.recorded import RecordedBatchObjective, RecordedObjective
from skswarm._engine.parallel.backends import Serial, Vectorized
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.storage.cache import Cache
from skswarm._space.decoder import Decoder


def direct_objective(
    problem: PosedProblem, decoder: Decoder, evaluator: Evaluator
) -> Objective | None:
    """None if batches must go through the evaluator: to workers, a checkpoint or the caller."""
    simulation, cache, ledger = problem.simulation, evaluator.cache, evaluator.ledger
    if (
        simulation.fun is None
        or evaluator.forgiving
        or type(evaluator.backend) not in (Serial, Vectorized)
    ):
        return None
    if cache is not None:
        is_plain = type(cache) is Cache and not problem.vectorized
        return RecordedObjective(decoder, evaluator, simulation, cache.seen) if is_plain else None
    if not simulation.cost_only:
        if problem.vectorized:
            return RecordedBatchObjective(decoder, evaluator, simulation)
        return RecordedObjective(decoder, evaluator, simulation, None)
    if isinstance(simulation.fun, CompiledFunction):
        return CompiledObjective(decoder, ledger, simulation.fun)
    kind = BatchObjective if problem.vectorized else PointObjective
    return kind(decoder, ledger, simulation.fun, simulation.args)
