"""Sets up a run's way to evaluate points: its cache or checkpoint, and its workers."""

from contextlib import ExitStack
from functools import partial

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.failure_policy import FailurePolicy
from skswarm._engine.evaluation.objective import (
    BatchObjective,
    CompiledObjective,
    Objective,
    PointObjective,
)
from skswarm._engine.evaluation.recorded import RecordedBatchObjective, RecordedObjective
from skswarm._engine.parallel.backends import Backend, Serial, Vectorized
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.storage.cache import Cache
from skswarm._space.decoder import Decoder


def open_evaluator(
    problem: PosedProblem,
    settings: Settings,
    ledger: Ledger,
    resources: ExitStack,
    entropy: int,
    is_seeded: bool,
    may_stream: bool = False,
) -> tuple[Evaluator, int]:
    """Also returns the entropy to go on with, which is a checkpoint's unless the user gave one."""
    cache = Cache() if settings.cache else None
    if settings.checkpoint is not None:
        from skswarm._engine.storage.checkpoint import Checkpoint  # loads SQLite

        cache = Checkpoint(settings.checkpoint, problem, entropy, is_seeded)
        entropy = cache.entropy
    if cache is not None:
        resources.callback(cache.close)
    backend = _open_backend(problem, settings, ledger, may_stream)
    resources.callback(backend.close)
    rescales = settings.penalty is None
    feasibility = Feasibility(problem.constraints, problem.variables, settings.ctol, rescales)
    forgives = settings.outlives_errors or settings.timeout is not None
    failure_policy = FailurePolicy(settings, ledger) if forgives else None
    evaluator = Evaluator(backend, ledger, feasibility, cache, failure_policy)
    if settings.checkpoint is not None and problem.simulation.fun is not None:
        from skswarm._engine.evaluation.audits import check_checkpoint

        check_checkpoint(evaluator, problem, settings)
    return evaluator, entropy


def _open_backend(
    problem: PosedProblem, settings: Settings, ledger: Ledger, may_stream: bool
) -> Backend:
    if problem.simulation.fun is None:
        return Backend(problem.simulation)
    if settings.workers != 1 or settings.timeout is not None:
        from skswarm._engine.evaluation.audits import check_workers
        from skswarm._engine.parallel.factory import dispatcher  # loads joblib

        if (backend := dispatcher(problem, settings, ledger, may_stream)) is not None:
            backend.audit = partial(check_workers, problem, settings)
            return backend
    return (Vectorized if problem.vectorized else Serial)(problem.simulation)


def direct_objective(
    problem: PosedProblem, decoder: Decoder, evaluator: Evaluator
) -> Objective | None:
    """None if batches must go through the evaluator: to workers, a checkpoint or the caller."""
    simulation, cache, ledger = problem.simulation, evaluator.cache, evaluator.ledger
    if (
        simulation.fun is None
        or evaluator.failure_policy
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
