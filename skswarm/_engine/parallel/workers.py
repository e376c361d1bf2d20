"""The one place that reads `workers`, for a run's evaluations and for a study's runs."""

import multiprocessing.pool
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

from joblib import parallel

from skswarm._engine.parallel.mappers import JoblibMapper, Mapper
from skswarm._engine.parallel.pools import Cluster, MultiprocessingPool, Pool, Threads
from skswarm._engine.parallel.processes import Isolated, Processes

_POOL = multiprocessing.pool.Pool
_STANDARD_MAPS = Executor.map, ProcessPoolExecutor.map, _POOL.map, _POOL.imap, _POOL.imap_unordered


def open_workers(
    workers: Any,
    prefers_threads: bool = False,
    one_by_one: bool = False,
    survives: bool = False,
    kills: bool = False,
) -> Pool | Mapper | None:
    """None where the work should stay in this thread. The caller closes what it gets.

    Where they can, the workers will let one die alone if `survives`, and be killed if `kills`.
    """
    if workers is not None and not isinstance(workers, int):
        return _users_own(workers)
    if workers == 1:
        return Isolated(1, parallel.LokyBackend(nesting_level=0)) if kills else None
    backend, configured = parallel.get_active_backend()
    if workers is None:
        workers = configured or backend.default_n_jobs
    if prefers_threads and not getattr(backend, "uses_threads", False):
        backend = parallel.ThreadingBackend(nesting_level=0)
    count = backend.effective_n_jobs(workers)  # with Dask, this waits a while for a first worker
    if _is_dask(backend):
        return Cluster(backend.client, backend.client.get_executor(), backend.submit_kwargs)
    if count == 1:
        return open_workers(1, kills=kills)
    if type(backend) is parallel.ThreadingBackend:
        return Threads(count)
    if type(backend) is parallel.LokyBackend:
        return (Isolated if survives or kills else Processes)(count, backend)
    return JoblibMapper(count, backend, one_by_one)


def _users_own(workers: Any) -> Pool | Mapper:
    is_chunked = isinstance(workers, partial) and set(workers.keywords) == {"chunksize"}
    method: Any = workers.func if is_chunked and not workers.args else workers
    if getattr(method, "__func__", None) in _STANDARD_MAPS:
        workers = method.__self__
    if isinstance(workers, multiprocessing.pool.Pool):
        return MultiprocessingPool(workers)
    if not isinstance(workers, Executor):
        return Mapper(workers)
    if _is_dask(workers) and hasattr(workers, "_client"):
        return Cluster(workers._client, workers, {})
    return Pool(workers)


def _is_dask(backend: Any) -> bool:
    # By name, as Dask is not a dependency and is slow to import.
    names = {kind.__name__ for kind in type(backend).__mro__}
    return bool(names & {"DaskDistributedBackend", "ClientExecutor"})
