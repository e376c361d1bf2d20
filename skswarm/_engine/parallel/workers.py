"""Chooses the backend that `workers` asks for."""

import multiprocessing.pool
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

from joblib import parallel

from skswarm._engine.parallel.backends import Backend, Serial, Vectorized
from skswarm._engine.parallel.dispatch import Joblib, Mapping, Submitting
from skswarm._engine.parallel.pools import Cluster, MultiprocessingPool, Pool, Processes, Threads
from skswarm._engine.parallel.shipping import Shipment
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger

_STANDARD_MAPS = (Executor.map, ProcessPoolExecutor.map, multiprocessing.pool.Pool.map)


def open_backend(problem: PosedProblem, settings: Settings, ledger: Ledger) -> Backend:
    simulation = problem.simulation
    workers: Any = settings.workers
    if simulation.fun is None:
        return Backend(simulation)
    shipment = Shipment(simulation)
    common = (shipment, ledger, problem.vectorized, settings.checkpoint is not None)
    if workers is not None and not isinstance(workers, int):
        pool = _users_pool(workers, shipment)
        return Mapping(workers, None, *common) if pool is None else Submitting(pool, *common)

    backend, count = (None, 1) if workers == 1 else _joblib_backend(workers, simulation.fun)
    if backend is None:
        return Vectorized(simulation) if problem.vectorized else Serial(simulation)
    pool = _own_pool(backend, count, shipment)
    return Joblib(count, backend, *common) if pool is None else Submitting(pool, *common)


def _joblib_backend(workers: int | None, fun: Any) -> tuple[Any, int]:
    """The active backend and its number of workers; None where joblib would run serially."""
    backend, configured = parallel.get_active_backend()
    if workers is None:
        workers = configured or backend.default_n_jobs
    if isinstance(fun, CompiledFunction) and not getattr(backend, "uses_threads", False):
        backend = parallel.ThreadingBackend(nesting_level=0)
    if _is_dask(backend):
        return backend, workers
    count = backend.effective_n_jobs(workers)
    return (backend if count > 1 else None), count


def _own_pool(backend: Any, count: int, shipment: Shipment) -> Pool | None:
    if type(backend) is parallel.ThreadingBackend:
        return Threads(count)
    if type(backend) is parallel.LokyBackend:
        shipment.pickled()
        return Processes(count, backend)
    if _is_dask(backend):
        return Cluster(
            backend.client, backend.client.get_executor(), backend.submit_kwargs, shipment
        )
    return None


def _users_pool(workers: Any, shipment: Shipment) -> Pool | None:
    if getattr(workers, "__func__", None) in _STANDARD_MAPS:
        workers = workers.__self__
    if isinstance(workers, multiprocessing.pool.Pool):
        shipment.by_name = True
        return MultiprocessingPool(workers)
    if not isinstance(workers, Executor):
        return None
    if _is_dask(workers) and hasattr(workers, "_client"):
        return Cluster(workers._client, workers, {}, shipment)
    if isinstance(workers, ProcessPoolExecutor):
        shipment.by_name = True
        shipment.pickled()
    return Pool(workers)


def _is_dask(backend: Any) -> bool:
    # By name, as Dask is not a dependency and is slow to import.
    names = {kind.__name__ for kind in type(backend).__mro__}
    return bool(names & {"DaskDistributedBackend", "ClientExecutor"})
