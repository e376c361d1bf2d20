"""Gets a simulation to the workers: as it is within this process, else pickled once and kept."""

import functools
import io
import os
import pickle
import threading
import uuid
from collections.abc import Collection
from contextlib import ExitStack
from typing import Any, NamedTuple

import cloudpickle

from skswarm._engine.parallel import arrays, initializers, user_modules
from skswarm._engine.parallel.worker_context import WorkerContext
from skswarm._engine.problem.simulation import Simulation

# A pickle this small rides with every task, which spares a new worker the trip to ask for it.
SMALL_BYTES = 8192
# A pool that is not ours outlives the run, so its workers drop all but the latest simulations.
MOST_KEPT = 3

_CACHED = type(functools.cache(abs))


class Cargo(NamedTuple):
    simulation: Simulation
    worker_context: WorkerContext


class Packed(NamedTuple):
    pickled: bytes
    parts: list[arrays.Part]  # the large arrays

    @property
    def is_small(self) -> bool:
        travels = any(isinstance(part, arrays.Enclosed) for part in self.parts)
        return len(self.pickled) <= SMALL_BYTES and not travels


class Shipment:
    """The caller's side. Nothing is pickled until a pool pickles a task."""

    def __init__(self, simulation: Simulation, choices: Collection[Any]) -> None:
        self.cargo, self._choices = Cargo(simulation, WorkerContext()), choices
        self.token = uuid.uuid4().hex
        self.is_local = False  # the workers can open this machine's files
        self.may_go_by_name = False  # they have the script, and globals of their own
        self._packed: Packed | None = None
        self._files = ExitStack()
        self.lock = threading.Lock()  # pools pickle their tasks in threads of their own

    def packed(self) -> Packed:
        errors: list[Exception] = []
        for kind in (_ByValue, _ByName)[: 1 + self.may_go_by_name]:
            try:
                self._packed = self._packed or self._pack(kind)
                return self._packed
            except Exception as error:
                errors.append(error)
        raise TypeError(
            f"fun, args and constraints must be pickled to reach the workers: {errors[0]}. "
            "Open files, locks and connections inside the function, or use threads: "
            "workers=concurrent.futures.ThreadPoolExecutor(n)."
        ) from errors[0]

    def _pack(self, kind: type["_ByName"]) -> Packed:
        pickler = kind(stream := io.BytesIO())
        pickler.large, pickler.generators = {}, []
        pickler.homes = user_modules.homes_of(self._choices)
        pickler.dump((self.cargo, initializers.script_globals() if kind is _ByValue else None))
        pickler.dump((list(pickler.generators), os.getpid()))
        large = [array for _, array in pickler.large.values()]
        parts: list[arrays.Part] = [arrays.Enclosed(a, a.flags.writeable) for a in large]
        if self.is_local:
            parts = [self._files.enter_context(arrays.on_this_machine(a)) for a in large]
        return Packed(stream.getvalue(), parts)

    def close(self) -> None:
        self._files.close()


class _ByName(pickle.Pickler):
    """Leaves out large arrays, and choices that a worker must know as its own module's objects."""

    large: dict[int, tuple[int, Any]]
    homes: dict[int, tuple[str, Any]]
    generators: list[Any]

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, user_modules.GENERATORS):
            self.generators.append(item)
        if arrays.is_large(item):
            return self.large.setdefault(id(item), (len(self.large), item))[0]
        return self.homes.get(id(item))


class _ByValue(_ByName, cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if type(item) is _CACHED and item.__module__ == "__main__":
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Unpickler(pickle.Unpickler):
    large: list[Any]

    def persistent_load(self, key: Any) -> Any:
        return self.large[key] if isinstance(key, int) else user_modules.at_home(*key)


class Label:
    """Stands for a shipment in a task. If `full`, the pickle goes along however large it is."""

    def __init__(self, shipment: Shipment, full: bool) -> None:
        self._shipment, self._full = shipment, full

    def open(self, is_noisy: bool = False) -> Cargo | None:
        return self._shipment.cargo

    def __reduce__(self) -> tuple[Any, ...]:
        with self._shipment.lock:
            packed = self._shipment.packed()
        return Delivery, (self._shipment.token, packed if self._full or packed.is_small else None)


class _Kept(threading.local):
    """In a worker. Each thread unpickles its own copy, since the objective may change its args."""

    def __init__(self, packed: Packed) -> None:
        self._packed, self._is_reseeded = packed, False
        self._loaded: tuple[Cargo, list[Any], int] | None = None

    def _load(self) -> tuple[Cargo, list[Any], int]:
        unpickler = _Unpickler(io.BytesIO(self._packed.pickled))
        unpickler.large = [part.load() for part in self._packed.parts]
        cargo, anchor = unpickler.load()
        if anchor is not None:
            initializers.adopt_own_globals(anchor)
        return cargo, *unpickler.load()

    def cargo(self, is_noisy: bool) -> Cargo:
        cargo, generators, caller = self._loaded = self._loaded or self._load()
        if is_noisy and not self._is_reseeded:
            self._is_reseeded = True
            user_modules.reseed(generators, globally=caller != os.getpid())
        return cargo


_kept: dict[str, _Kept] = {}
_kept_lock = threading.Lock()


class Delivery:
    """What a label is on arrival in another process."""

    def __init__(self, token: str, packed: Packed | None) -> None:
        self._token, self._packed = token, packed

    def open(self, is_noisy: bool = False) -> Cargo | None:
        """None if this worker has yet to be sent it."""
        kept = keep(self._token, self._packed)
        return None if kept is None else kept.cargo(is_noisy)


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
