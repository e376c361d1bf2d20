"""Gets a simulation to the workers: as it is within this process, else pickled once and kept."""

import pickle
import tempfile
import threading
import uuid
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeAlias

import cloudpickle

from skswarm._engine.parallel import arrays, initializers
from skswarm._engine.parallel.worker_context import WorkerContext
from skswarm._engine.problem.simulation import Simulation

# A pickle this small rides with every task, which spares a new worker the trip to ask for it.
SMALL_BYTES = 8192
# A pool that is not ours outlives the run, so its workers drop all but the latest simulations.
MOST_KEPT = 3

Cargo: TypeAlias = tuple[Simulation, WorkerContext]


class Packed(NamedTuple):
    pickled: bytes
    parts: list[arrays.Part]  # the large arrays

    @property
    def is_small(self) -> bool:
        travels = any(isinstance(part, arrays.Enclosed) for part in self.parts)
        return len(self.pickled) <= SMALL_BYTES and not travels


class Shipment:
    """The caller's side. Nothing is pickled until a pool pickles a task."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.worker_context = simulation, WorkerContext()
        self.token = uuid.uuid4().hex
        self.is_local = False  # the workers can open this machine's files
        # A function sent by name sees the worker's globals, which may be those of an earlier run.
        # So that is left for when a pool's initializer may have set any of them.
        self.by_name = self._may_go_by_name = False
        self._own_globals: set[str] = set()
        self._packed: Packed | None = None
        self._files = ExitStack()
        self.lock = threading.Lock()  # pools pickle their tasks in threads of their own

    def for_users_processes(self, initializer: Any) -> None:
        names = initializers.names_set_by(initializer)
        self.is_local = self._may_go_by_name = True
        self.by_name, self._own_globals = names is None, names or set()

    def packed(self) -> Packed:
        if self._packed is not None:
            return self._packed
        errors = {}
        for by_name in (self.by_name, not self.by_name)[: 1 + self._may_go_by_name]:
            try:
                self._packed, self.by_name = self._pack(by_name), by_name
                return self._packed
            except Exception as error:
                errors[by_name] = error
        raise TypeError(
            f"fun, args and constraints must be pickled to reach the workers: {errors[False]}. "
            "Open files, locks and connections inside the function, or use threads: "
            "workers=concurrent.futures.ThreadPoolExecutor(n)."
        ) from errors[False]

    def _pack(self, by_name: bool) -> Packed:
        anchor = initializers.script_globals() if self._own_globals and not by_name else None
        contents = self.simulation, self.worker_context, anchor, self._own_globals
        pickled, large = arrays.dumps_apart(
            contents, pickle.Pickler if by_name else cloudpickle.Pickler
        )
        if self.is_local:
            return Packed(
                pickled, [self._files.enter_context(arrays.on_this_machine(a)) for a in large]
            )
        return Packed(pickled, [arrays.Enclosed(array, array.flags.writeable) for array in large])

    def send_by_value(self) -> None:
        with self.lock:
            if self.by_name:
                self.by_name = self._may_go_by_name = False
                self._packed, self.token = None, uuid.uuid4().hex

    def close(self) -> None:
        self._files.close()


class Label:
    """Stands for a shipment in a task. If `full`, the pickle goes along however large it is."""

    def __init__(self, shipment: Shipment, full: bool) -> None:
        self._shipment, self._full = shipment, full
        self.by_name = False

    def open(self) -> Cargo | None:
        return self._shipment.simulation, self._shipment.worker_context

    def __reduce__(self) -> tuple[Any, ...]:
        with self._shipment.lock:
            packed = self._shipment.packed()
            enclosed = packed if self._full or packed.is_small else None
            return Delivery, (self._shipment.token, enclosed, self._shipment.by_name)


class _Kept:
    """In a worker. Each thread unpickles its own copy, since the objective may change its args."""

    def __init__(self, packed: Packed) -> None:
        self._pickled, self._files, self._local = packed.pickled, ExitStack(), threading.local()
        self._parts = [self._shareable(part) for part in packed.parts]

    def _shareable(self, part: arrays.Part) -> Any:
        if isinstance(part, arrays.Enclosed) and part.writeable:
            return part.written_to(self._files.enter_context(tempfile.TemporaryFile()))
        if isinstance(part, arrays.Mapped):
            return part if part.writeable else part.load()
        part.array.flags.writeable = False
        return part.array

    def cargo(self) -> Cargo:
        if not hasattr(self._local, "cargo"):
            large = [
                part.load() if isinstance(part, arrays.Mapped) else part for part in self._parts
            ]
            simulation, worker_context, anchor, names = arrays.loads_with(self._pickled, large)
            if anchor is not None:
                initializers.adopt_own_globals(anchor, names)
            self._local.cargo = simulation, worker_context
        return self._local.cargo

    def __del__(self) -> None:
        self._files.close()


_kept: dict[str, _Kept] = {}
_kept_lock = threading.Lock()


class Delivery:
    """What a label is on arrival in another process."""

    def __init__(self, token: str, packed: Packed | None, by_name: bool = False) -> None:
        self._token, self._packed, self.by_name = token, packed, by_name

    def open(self) -> Cargo | None:
        """None if this worker has yet to be sent it."""
        kept = keep(self._token, self._packed)
        return None if kept is None else kept.cargo()


def keep(token: str, packed: Packed | None) -> _Kept | None:
    with _kept_lock:
        kept = _kept.pop(token, None)
        if kept is None and packed is not None:
            kept = _Kept(packed)
        if kept is not None:
            _kept[token] = kept
            if len(_kept) > MOST_KEPT:
                del _kept[next(iter(_kept))]
    return kept


def store(token: str, packed: Packed) -> None:
    keep(token, packed)


def drop(token: str) -> None:
    with _kept_lock:
        _kept.pop(token, None)
