"""Sets up a run's way to evaluate points: its cache or checkpoint, and its workers."""

from contextlib import ExitStack

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.evaluation.forgiving import Forgiving
from skswarm._engine.parallel.backends import Backend, Serial, Vectorized
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.storage.cache import Cache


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

        cache = Checkpoint(settings.checkpoint, problem, entropy, is_seeded, settings.noisy)
        entropy = cache.entropy
    if cache is not None:
        resources.callback(cache.close)
    backend = _open_backend(problem, settings, ledger, may_stream)
    resources.callback(backend.close)
    rescales = settings.penalty is None
    feasibility = Feasibility(problem.constraints, problem.variables, settings.ctol, rescales)
    forgives = settings.outlives_errors or settings.timeout is not None
    forgiving = Forgiving(settings, ledger) if forgives else None
    return Evaluator(backend, ledger, feasibility, cache, forgiving), entropy


def _open_backend(
    problem: PosedProblem, settings: Settings, ledger: Ledger, may_stream: bool
) -> Backend:
    if problem.simulation.fun is None:
        return Backend(problem.simulation)
    if settings.workers != 1 or settings.timeout is not None:
        from skswarm._engine.parallel.opening import dispatcher  # loads joblib

        if (backend := dispatcher(problem, settings, ledger, may_stream)) is not None:
            return backend
    return (Vectorized if problem.vectorized else Serial)(problem.simulation)
