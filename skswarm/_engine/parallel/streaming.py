"""A backend that is given points as its workers fall free, and not in batches."""

import contextlib
import math
from collections.abc import Callable, Iterator

from skswarm._engine.parallel.backends import Deliver
from skswarm._engine.parallel.dispatch import Submitting
from skswarm._types import Array


class Streaming(Submitting):
    """Its rows are the numbers that the caller gives to its points."""

    streams = True
    _lookup: Callable[[range], Array]

    def run(self, points: Array, deliver: Deliver) -> None:
        self._lookup = lambda rows: points[rows.start : rows.stop]
        super().run(points, deliver)

    @contextlib.contextmanager
    def opened(self, points_of: Callable[[range], Array], deliver: Deliver) -> Iterator[None]:
        self._lookup, self._deliver = points_of, deliver
        with self._pool.working():
            yield

    @property
    def tasks(self) -> int:
        return len(self._running) + len(self._todo)

    def start(self, rows: range) -> None:
        self._set_deadline()
        self._todo.append(rows)
        self._begin(len(rows))
        self._fill()

    def again(self, row: int) -> None:
        self._todo.append(range(row, row + 1))

    def wait(self, seconds: float = math.inf) -> list[int]:
        """Deliver one task's outcomes. Returns the rows for which there is no time left."""
        if self._fill():
            self._collect(seconds)
        if self._has_more():
            return []
        late = [row for rows in self._todo for row in rows]
        self._todo.clear()
        return late

    def _points_of(self, rows: range) -> Array:
        return self._lookup(rows)

    def _most_rows(self) -> int:
        return self.group_size()
