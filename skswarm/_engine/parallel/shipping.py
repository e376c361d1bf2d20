"""Gets a simulation to the workers: as it is within this process, else pickled once and kept."""

import pickle
import threading
import uuid
from contextlib import suppress
from typing import Any

from skswarm._engine.parallel.remote_error import dumps_by_value
from skswarm._engine.problem.simulation import Simulation

# A pickle this small rides with every task, which spares a new worker the trip to ask for it.
SMALL_BYTES = 8192
# A pool that is not ours outlives the run, so its workers drop all but the latest simulations.
MOST_KEPT = 3

_kept: dict[str, Simulation] = {}
_kept_lock = threading.Lock()


class Shipment:
    """The caller's side. Nothing is pickled until a pool pickles a task."""

    def __init__(self, simulation: Simulation, by_name: bool = False) -> None:
        self.simulation = simulation
        # The standard library's pools find functions by name, which lets them see the globals
        # that the pool's initializer set. That is tried first with those pools.
        self.by_name = by_name
        self.token = uuid.uuid4().hex
        self._pickled: bytes | None = None
        self.lock = threading.Lock()  # pools pickle their tasks in threads of their own

    def pickled(self) -> bytes:
        if self._pickled is None and self.by_name:
            with suppress(Exception):
                self._pickled = pickle.dumps(self.simulation)
        if self._pickled is None:
            self.by_name = False
            try:
                self._pickled = dumps_by_value(self.simulation)
            except Exception as error:
                raise TypeError(
                    f"fun, args and constraints must be pickled to reach the workers: {error}. "
                    "Open files, locks and connections inside the function, or use threads: "
                    "workers=concurrent.futures.ThreadPoolExecutor(n)."
                ) from error
        return self._pickled

    def send_by_value(self) -> None:
        with self.lock:
            if self.by_name:
                self.by_name, self._pickled, self.token = False, None, uuid.uuid4().hex


class Label:
    """Stands for a shipment in a task. If `full`, the pickle goes along however large it is."""

    def __init__(self, shipment: Shipment, full: bool) -> None:
        self._shipment, self._full = shipment, full
        self.by_name = False

    def open(self) -> Simulation | None:
        return self._shipment.simulation

    def __reduce__(self) -> tuple[Any, ...]:
        with self._shipment.lock:
            pickled = self._shipment.pickled()
            enclosed = pickled if self._full or len(pickled) <= SMALL_BYTES else None
            return Delivery, (self._shipment.token, enclosed, self._shipment.by_name)


class Delivery:
    """What a label is on arrival in another process."""

    def __init__(self, token: str, pickled: bytes | None, by_name: bool = False) -> None:
        self._token, self._pickled, self.by_name = token, pickled, by_name

    def open(self) -> Simulation | None:
        """The simulation, or None if this worker has yet to be sent it."""
        with _kept_lock:
            simulation = _kept.pop(self._token, None)
            if simulation is None and self._pickled is not None:
                simulation = pickle.loads(self._pickled)
            if simulation is not None:
                _kept[self._token] = simulation
                if len(_kept) > MOST_KEPT:
                    del _kept[next(iter(_kept))]
        return simulation


def keep(token: str, pickled: bytes) -> None:
    Delivery(token, pickled).open()


def drop(token: str) -> None:
    with _kept_lock:
        _kept.pop(token, None)
