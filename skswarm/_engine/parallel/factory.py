"""Chooses the backend for a run that has workers or a timeout."""

import contextlib
from enum import Enum

from skswarm._engine.parallel.dispatch import Dispatcher, Mapping, Submitting
from skswarm._engine.parallel.mappers import Mapper
from skswarm._engine.parallel.pools import Cluster, Pool
from skswarm._engine.parallel.shipping import Shipment
from skswarm._engine.parallel.streaming import Streaming
from skswarm._engine.parallel.workers import open_workers
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger


def dispatcher(
    problem: PosedProblem, settings: Settings, ledger: Ledger, may_stream: bool
) -> Dispatcher | None:
    blocks = problem.variables.layout.blocks.values() if problem.variables.layout else ()
    # A copy of one of these would be unequal to the object that the user's module has.
    choices = [v for block in blocks for v in block.values if type(v).__eq__ is object.__eq__]
    choices = [v for v in choices if v is not None and not isinstance(v, Enum)]
    saves, shipment = settings.checkpoint is not None, Shipment(problem.simulation, choices)
    is_compiled = isinstance(problem.simulation.fun, CompiledFunction)
    kills = settings.timeout is not None
    workers = open_workers(settings.workers, is_compiled, saves, settings.outlives_errors, kills)
    if workers is None:
        return None
    common = shipment, ledger, problem.vectorized, saves
    backend: Dispatcher
    if isinstance(workers, Pool):
        kind = Streaming if _streams(workers, settings, may_stream) else Submitting
        backend = kind(workers, settings.timeout, *common)
    else:
        backend = Mapping(workers, *common)
        shipment.may_go_by_name = type(workers) is Mapper
    with contextlib.ExitStack() as undo:
        undo.callback(backend.close)
        if kills and (is_compiled or not getattr(workers, "can_kill", False)):
            raise ValueError(
                "timeout cannot be kept, since nothing can be killed in threads, in a pool of your "
                "own, on Dask or in a LowLevelCallable. Pass a Python function and a count as "
                "workers, or limit the time inside fun, as subprocess.run(timeout=...) does."
            )
        if settings.asynchronous:
            _require_stream(workers, settings)
        if isinstance(workers, Pool):
            workers.prepare(shipment)
        undo.pop_all()
    return backend


def _streams(workers: Pool, settings: Settings, may_stream: bool) -> bool:
    if settings.asynchronous is not None:
        return settings.asynchronous
    is_wide = isinstance(workers, Cluster) or (workers.size() or 1) > 1
    return may_stream and is_wide and not settings.vectorized


def _require_stream(workers: Pool | Mapper, settings: Settings) -> None:
    if isinstance(workers, Mapper):
        raise ValueError(
            "asynchronous=True cannot use a map-like workers or this joblib backend, which take "
            "whole batches. Pass a count of processes or threads, or an Executor."
        )
    if not (settings.batch_size or workers.size()):
        raise ValueError(
            "asynchronous=True cannot tell how many workers this executor has. Pass their number "
            "as batch_size."
        )
